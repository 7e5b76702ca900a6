* Gamma algebra in d dimensions, with an anticommuting gamma5. Declarations are in kinematics.h.

#procedure AntisymmetriseChain(CHAIN)
* In    order(CHAIN, ...) and its pieces
* Out   chain`CHAIN'(...): their product as antisymmetrised products, by
*       Gamma(a_1..a_n) gamma(b) = Gamma(a_1..a_n b) + sum_i (-1)^(n-i) g(a_i, b) Gamma(a_1..a_n without a_i)
if (match(order(`CHAIN', ?a)));
  multiply todo*done;
  repeat id order(`CHAIN', n?, ?a)*piece(n?, ?b)*todo(?c) = order(`CHAIN', ?a)*todo(?c, ?b);
  id order(`CHAIN') = 1;
  repeat id todo(?a, k, k, ?b) = k.k*todo(?a, ?b);
  repeat;
    id todo(mu?, ?a)*done(?b) = todo(?a)*(done(?b, mu) + scan(?b, mu)*passed);
    repeat id scan(?a, nu?, mu?)*passed(?b) = d_(nu, mu)*done(?a, ?b) - scan(?a, mu)*passed(nu, ?b);
    id scan(mu?) = 0;
    id done(?a, mu?, ?b, mu?, ?c) = 0;
  endrepeat;
  id todo = 1;
  #if `CHAIN' == 0
    if (count(chi, 1) == 0);
      id done(mu?, ?a) = 0;
    elseif (match(done(m1?, m2?, m3?, m4?)) == 0);
      discard;
    endif;
  #endif
  id done = 1;
  id done(?a) = chain`CHAIN'(?a);
endif;
#endprocedure

#procedure CloseTrace
* In    chain0, in the terms with chi: what a trace that is read up to its gamma5 keeps
* Out   levi, by Gamma^{abcd} = levi^{abcd} gamma5
id chain0(m1?, m2?, m3?, m4?) = levi(m1, m2, m3, m4);
id piece(j?) = 1;
.sort
#endprocedure
