* The sum of a loop's covariant diagrams, as words in open P's (arXiv:1610.00710, section 3).
*
* A term is read once around the loop, starting from Next(1)*Layout. Its P's are the commuting
* vectors p1, p2, ..., numbered in the order in which they stand, so that a word is a product of
* dot products. The caller declares those, and these:
*   z0, z1, ...          the Lorentz index of the Z or Zdag at insertion 0, 1, ...
*   g0, g1, ...          the index of the gamma matrix on line 0, 1, ... that q has left behind
*   wLine0, wMass0, ...  a heavy line's propagator 1/(q^2 - M^2), and its M
*
* What comes out:
*   Layout(a, b, ...)    line 0 holds the P's before number a, line 1 those from a and before b, ...
*   Gamma(s, vectors)    the antisymmetrised product of gamma matrices on line s
*   wPairs^n             the master integral is I[q^2n]
*   wLight, wEps         1/q^2, and eps = 4 - d, of which no more than the first power is kept

Vectors q, u, v;
Symbols n, Open, Pending, Square;
Symbols wPairs, wLight, wEps(:1);
CFunctions Layout, Gamma, Next, Take, Chain, Slash, Last, Contract, Pairs;
CTensor Numerator;

#procedure OpenDerivative(z, count)
* The factor (P - q).z of a Z or Zdag insertion, uncontracted plus contracted.
* In: the vector z; count, the number of P's in the loop. Out: the P, if any, at the current place.
  id Next(n?) = Take(n) - q.`z'*Next(n);
  #do m = 1, `count'
    id Take(`m') = `z'.p`m'*Next({`m'+1});
  #enddo
  id Take(n?) = 0;
#endprocedure

#procedure BosonLine(propagator, count, first)
* A boson line with any number of insertions 2 q.P. The insertion -P^2 is dropped, as every P^2 is.
* In: the propagator's symbol; count, as above; first, 1 if the line starts with a propagator, 0 if it is closed.
* Out: the P's, at the current place.
  multiply Open*`propagator'^`first';
  #do m = 1, `count'
    id Open*Next(`m') = Next(`m') + 2*q.p`m'*`propagator'*Open*Next({`m'+1});
  #enddo
  id Open = 1;
#endprocedure

#procedure AppendSlash()
* In: Chain(vectors)*Slash(v), an antisymmetrised product of gamma matrices with v-slash on its right.
* Out: antisymmetrised products again. Only the Clifford algebra is used, so this holds for any d.
  id Chain(?a)*Slash(v?) = Chain(?a, v) - sign_(nargs_(?a))*distrib_(-1, 1, Last, Chain, ?a)*Contract(v);
  id Last(u?)*Contract(v?) = u.v;
  id Contract(v?) = 0;
  antisymmetrize Chain;
#endprocedure

#procedure FermionLine(propagator, mass, count, first, line)
* A fermion line, unsquared: propagators (M - q-slash)/(q^2 - M^2) between any number of insertions -P-slash.
* In: as for BosonLine; the mass's symbol, or 0; the line's number. Out: the P's, and Gamma(line, ...).
  multiply Open*Chain*Pending^`first';
  #do m = 0, `count'
    #if `m' > 0
      id Open*Next(`m') = Next(`m') - Slash(p`m')*Pending*Open*Next({`m'+1});
      #call AppendSlash()
    #endif
    id Pending = `propagator'*(`mass' - Slash(q));
    #call AppendSlash()
    #if `m' > 1
      #call DropSquare({`m'-1},`m')
      .sort
    #endif
  #enddo
  id Open = 1;
  id Chain = 1;
  id Chain(?a, q, ?b) = Chain(?a, g`line', ?b)*q.g`line';
  id Chain(?a) = Gamma(`line', ?a);
#endprocedure

#procedure EndLine()
* In: a term whose current line is complete. Out: the place of its end, noted in Layout.
  id Layout(?a)*Next(n?) = Layout(?a, n)*Next(n);
#endprocedure

#procedure DropSquare(left, right)
* The paper's prescription. In: the numbers of two successive P's.
* Out: nothing, if they are contracted with each other and no insertion stands between them.
  if (match(p`left'.p`right') && (match(Layout(?a, `right', ?b)) == 0)) discard;
#endprocedure

#procedure IntegrateMomentum(count)
* q^mu1 ... q^mu2n -> g^{mu1...mu2n} I[q^2n], the sum over all contractions. A further q^2 gives d + 2n.
* In: terms read all the way round; count, as above. Out: those with count P's and no P^2, free of q.
  if (match(Next({`count'+1})) == 0) discard;
  id Next(n?) = 1;
  id q.q = Square;
  if (count(q, 1) != multipleof(2)) discard;
  .sort
  totensor q, Numerator;
  multiply Pairs(0);
  id Numerator(?a)*Pairs(0) = dd_(?a)*Pairs(nargs_(?a)/2);
  repeat id Square*Pairs(n?) = (4 - wEps + 2*n)*Pairs(n + 1);
  id Pairs(n?) = wPairs^n;
  #do m = 2, `count'
    #call DropSquare({`m'-1},`m')
  #enddo
#endprocedure
