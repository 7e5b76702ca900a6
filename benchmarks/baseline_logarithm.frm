* The baseline for `covgen universal`: the whole logarithm for one heavy boson, expanded in plain FORM.
* It uses no diagram and drops no P^2. It collects equal traces, but leaves their P's open: nothing is reduced.
*
*     form -d DIMENSION=10 baseline_logarithm.frm
*
* L = -i c_s Words, where Words = sum_n 1/n tr [(2 q.P - P^2 + U)/(q^2 - M^2)]^n after the integral over q.
* Master(c, n) is I[q^2c] with n propagators. In Trace, an index stands for a P, and the vector u for a U.
#-
#ifndef `DIMENSION'
  #define DIMENSION "10"
#endif

Symbols d, n, order(:`DIMENSION');
Dimension d;
Indices mu, m1, ..., m`DIMENSION';
Vectors q, u;
Functions P, Square, Vertex;
CFunction Master;
CTensors Numerator, Trace(cyclic);
Off statistics;

Local Words = sum_(n, 1, `DIMENSION', Vertex^n*Master(0, n)/n);
repeat id once Vertex = order*(2*P(q) + P(u)) - order^2*Square;
.sort

* Give each q.P an index, and pair the indices up in all ways.
id order = 1;
multiply Numerator;
#do i = 1, `DIMENSION'
  id once P(q)*Numerator(?a) = P(m`i')*Numerator(?a, m`i');
#enddo
id Numerator(?a)*Master(0, n?) = dd_(?a)*Master(nargs_(?a)/2, n);
sum m1, ..., m`DIMENSION';
repeat;
  id once Square = P(mu)*P(mu);
  sum mu;
endrepeat;
.sort

* Collect the traces that differ by a rotation and the names of their indices.
On statistics;
chainin P;
id P(?a) = Trace(?a);
renumber 1;
.end
