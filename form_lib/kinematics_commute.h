* From open derivatives to commutators. Declarations are in kinematics.h.

#procedure Leibniz(LINES)
* In    on(j, ...), reach(j, f), field(f, ...)
* Out   field(f, ...), with each D on one of the fields to its right, outermost first
#do LINE = `LINES', 1, -1
  repeat;
    id on(`LINE', ?a, w1?)*reach(`LINE', f?) = on(`LINE', ?a)*reach(`LINE', f)*hit(f, w1);
    repeat id hit(f?, w1?)*field(f?, ?a) = field(f, w1, ?a) + hit(f + 1, w1)*field(f, ?a);
    id hit(?a) = 0;
  endrepeat;
#enddo
id on(j?)*reach(j?, f?) = 1;
#endprocedure

#procedure WilsonLine(FIELD, MOST)
* In    field(FIELD, ...): at most MOST derivatives of the Wilson line W(x, y), at x = y
* Out   an ordered product of G(derivatives, mu, nu). From (x - y).D W = 0,
*       n W(1..n) = sum_{j<k} D(1..k-1 without j) [ G(j, k) W(k+1..n) ]
id field(`FIELD', ?a) = wilson(?a);
#do ROUND = 0, {`MOST'/2}
  id wilson = 1;
  id wilson(w1?) = 0;
  id wilson(?a) = before*after(?a)/nargs_(?a);
  repeat id before(?a)*after(w1?, ?b) = before(?a, w1)*after(?b) + prefix(?a)*first(w1, ?b);
  id after = 0;
  repeat id prefix(?a)*first(w1?, w2?, ?b) = prefix(?a, w2)*first(w1, ?b) + acting(?a)*G(w1, w2)*wilson(?b);
  id first(w1?) = 0;
  id G(?a, w1?, w2?)*w1?.w2? = 0;
  repeat id acting(?a, w1?)*G(?b)*wilson(?c) = acting(?a)*(G(w1, ?b)*wilson(?c) + G(?b)*wilson(w1, ?c));
  id acting = 1;
#enddo
#endprocedure

#procedure NameSlots(FIELDS)
* In    field(f, ...) for f = 1..FIELDS, and the product of G(...)
* Out   fields(...), strengths(...), with the slots renamed u1, u2, ... in turn
multiply fields*strengths*slots;
#do FIELD = 1, `FIELDS'
  id field(`FIELD', ?a)*fields(?b)*slots(?c) = fields(?b, nargs_(?a))*slots(?c, ?a);
#enddo
multiply left reader;
repeat id reader*G(?a)*strengths(?b)*slots(?c) = reader*strengths(?b, nargs_(?a))*slots(?c, ?a);
id reader = fresh(u1,...,u40)*renamed;
repeat id slots(w1?, ?a)*fresh(w2?, ?b)*renamed(?c) = slots(?a)*fresh(?b)*renamed(?c, w1, w2);
id slots*fresh(?a) = 1;
id renamed = 1;
id renamed(?a) = replace_(?a);
#endprocedure
