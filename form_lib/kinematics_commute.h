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

#procedure NameFields(FIELDS)
* In    field(f, ...) for f = 1..FIELDS
* Out   fields(...), with the derivatives renamed u1, u2, ... in turn
multiply fields*slots;
#do FIELD = 1, `FIELDS'
  id field(`FIELD', ?a)*fields(?b)*slots(?c) = fields(?b, nargs_(?a))*slots(?c, ?a);
#enddo
#call RenameSlots(u)
#endprocedure

#procedure WilsonLine(FIELD, MOST)
* In    field(FIELD, ...): at most MOST derivatives of the Wilson line W(x, y), at x = y
* Out   strengths(...), for an ordered product of G(derivatives, mu, nu) with slots y1, y2, ... From (x - y).D W = 0,
*       n W(1..n) = sum_{j<k} D(1..k-1 without j) [ G(j, k) W(k+1..n) ]
id field(`FIELD', ?a) = wilson(?a);
#do ROUND = 1, {`MOST'/2}
  #call MergeWords
  id wilson(?a) = before*after(?a)/nargs_(?a);
  repeat id before(?a)*after(w1?, ?b) = before(?a, w1)*after(?b) + prefix(?a)*first(w1, ?b);
  id after = 0;
  repeat id prefix(?a)*first(w1?, w2?, ?b) = prefix(?a, w2)*first(w1, ?b) + acting(?a)*G(w1, w2)*wilson(?b);
  id first(w1?) = 0;
  id G(?a, w1?, w2?)*w1?.w2? = 0;
  id acting(?a)*G(?b)*wilson(?c) = acting(?a)*G(?b)*pending(?c);
  #call MergeWords
  id pending(?a) = wilson(?a);
  repeat id acting(?a, w1?)*G(?b)*wilson(?c) = acting(?a)*(G(w1, ?b)*wilson(?c) + G(?b)*wilson(w1, ?c));
  id acting = 1;
#enddo
#call MergeWords
multiply left reader*strengths;
repeat id reader*G(?a)*strengths(?b) = reader*strengths(?b, nargs_(?a));
id reader = 1;
#endprocedure

#procedure MergeWords
* In    a product of G, acting, pending and wilson
* Out   the same with its slots renamed y1, y2, ... in turn, and sorted. This is what keeps the recursion small.
id wilson = 1;
id wilson(w1?) = 0;
multiply left reader*slots;
repeat id reader*word?{G, acting, pending, wilson}(?a)*slots(?b) = word(?a)*reader*slots(?b, ?a);
id reader = 1;
#call RenameSlots(y)
.sort
#endprocedure

#procedure RenameSlots(LETTER)
* In    slots(p, ...)
* Out   those vectors, everywhere in the term, as LETTER1, LETTER2, ...
multiply fresh(`LETTER'1,...,`LETTER'40)*renamed;
repeat id slots(w1?, ?a)*fresh(w2?, ?b)*renamed(?c) = slots(?a)*fresh(?b)*renamed(?c, w1, w2);
id slots*fresh(?a) = 1;
id renamed = 1;
id renamed(?a) = replace_(?a);
#endprocedure
