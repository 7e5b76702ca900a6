* The value of one loop in commutator form, by the direct method.
*
* A loop is tr[ V_1 line_1 V_2 line_2 ... V_n line_n ](x, x). Under the integral, each covariant derivative
* becomes D + k with k = -i q. The expanded D's act to the right: on the background fields of later vertices,
* and at last on the Wilson line, whose derivatives at coincident points are field strengths.
* Every Lorentz slot of a background field is a vector of its own, so like terms meet without renaming of indices.
*
* Entry: #call LoopValue, on the expression that templates/kinematics.frm.j2 writes.
*
* In    open(j, mu)           an open derivative on line j, in the order of the loop
*       propagator(j, x, s)   1/(-D^2 - M^2) for s = 0, 1/(-Dslash^2 - M^2) for s = 1; x stands for 1/(q^2 - M^2)
*       unused(p, ...)        vectors to name the D's with
*       reach(j, f)           the first field on which the D's of line j act
*       field(f, p, ...)      background field f with its derivatives; the last is the Wilson line, if there is one
*       piece(n, ...)         a product of gamma matrices; piece j belongs to line j
*       order(c, n, ...)      the pieces of chain c; chain 0 is a closed trace
* Out   fields(n, ...)        the number of derivatives on each field; they are u1, u2, ... in turn
*       strengths(n, ...)     the number of slots of each G' = [D, D] from the Wilson line, the last two its own;
*                             they are y1, y2, ... in turn
*       chain1(...), ...      antisymmetrised gamma matrices of the open chains
*       levi(...)             i times the Levi-Civita tensor
*       chi                   +1 or -1: the chirality of the closed trace
*       x0, x1, ...           1/q^2 and the heavy propagators, to be integrated; right through O(eps)

Symbols d, eps, t, momenta, chi, n, j, f, c, s, x, x0,...,x24;
Dimension d;
Vectors k, w1, w2, p1,...,p40, u1,...,u40, v1,...,v40, y1,...,y40;
Indices mu, nu, m1,...,m120;
Tensor average;
Tensors <chain0(antisymmetric)>,...,<chain12(antisymmetric)>, levi(antisymmetric);
Functions open, propagator, D, DD, unused, wilson, G, before, after, prefix, first, acting, pending, reader, word;
CFunctions reach, field, piece, order, on, hit, todo, done, scan, passed, normalisation, integrands;
CFunctions fields, strengths, slots, fresh, renamed;

#include kinematics_expand.h
#include kinematics_dirac.h
#include kinematics_commute.h

#procedure LoopValue(LINES, FIELDS, CHAINS, LEAST, MOST, WILSON, LOGARITHM)
* LINES, FIELDS, CHAINS   the numbers of lines, background fields and open chains
* LEAST, MOST             the range of the number of D's
* WILSON                  1 if the last line is charged
* LOGARITHM               1 for the loop with no insertion, which is given as its derivative by M^2
#call ExpandLines(`LEAST', `MOST')
#if `LOGARITHM'
  id x1^n?pos_ = x1^(n - 1)/(n - 1);
#endif
#do CHAIN = 0, `CHAINS'
  #call AntisymmetriseChain(`CHAIN')
#enddo
#call CloseTrace
#call AverageDirections
* From here on only the Lorentz structure changes, so each structure carries its integrands as one term.
#call GatherIntegrands
#call Leibniz(`LINES')
#call NameFields(`FIELDS')
#if `WILSON'
  #call WilsonLine({`FIELDS' + 1}, `MOST')
#endif
#call ReleaseIntegrands
#endprocedure
