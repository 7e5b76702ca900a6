* The expansion of a loop's lines, and the tensor integral. Declarations are in kinematics.h.

#procedure ExpandLines(LEAST, MOST)
* In    open, propagator, unused
* Out   on(j, p, ...): the D's of line j in order, each a vector; gamma matrices appended to piece(j, ...)
* Terms with an odd number of k's, or a number of D's outside LEAST..MOST, are left out.
repeat;
  id once open(j?, mu?) = t*D(j, mu) + momenta*k(mu);
  if (count(t, 1) > `MOST') discard;
endrepeat;
repeat;
  id once propagator(j?, x?, s?) = x + x*(2*t*momenta*D(j, k) + t^2*DD(j, s))*propagator(j, x, s);
  if (count(t, 1) > `MOST') discard;
endrepeat;
if (count(t, 1) < `LEAST' || count(momenta, 1) != multipleof(2)) discard;
multiply replace_(t, 1, momenta, 1);
repeat;
  id unused(w1?, ?a)*D(j?, mu?)*on(j?, ?b) = d_(w1, mu)*on(j, ?b, w1)*unused(?a);
  id unused(w1?, w2?, ?a)*DD(j?, 0)*on(j?, ?b) = w1.w2*on(j, ?b, w1, w2)*unused(?a);
  id unused(w1?, w2?, ?a)*DD(j?, 1)*on(j?, ?b)*piece(j?, ?c) = piece(j, ?c, w1, w2)*on(j, ?b, w1, w2)*unused(?a);
endrepeat;
id unused(?a) = 1;
#endprocedure

#procedure AverageDirections
* In    k, in any place
* Out   metrics and powers of x0, by k^mu k^nu -> -q^2 g^{mu nu}/d and its like; d = 4 - eps through O(eps)
id k.k = -1/x0;
totensor functions, k, average;
id average(?a) = dd_(?a)*normalisation(nargs_(?a));
repeat id normalisation(n?pos_) = -normalisation(n - 2)*(1 + eps/(n + 2))/(n + 2)/x0;
id normalisation(0) = 1;
id d = 4 - eps;
id eps^2 = 0;
#endprocedure

#procedure GatherIntegrands
* In    the symbols x0, x1, ..., eps and chi
* Out   integrands(polynomial in them), which FORM adds up like a coefficient until ReleaseIntegrands
antibracket x0,...,x24, eps, chi;
.sort
collect integrands;
.sort
polyfun integrands;
#endprocedure

#procedure ReleaseIntegrands
* In    integrands(polynomial)
* Out   that polynomial, multiplied out
.sort
polyfun;
id integrands(x?) = x;
.sort
#endprocedure
