package sakke

import "sidetone/call/keying/internal/field"

// pairing computes <A,Q> of RFC 6508 section 3.2 for one fixed A.
//
// Miller's loop walks through multiples of A and evaluates a line at Q at each step. The lines
// depend on A alone, so they are found once, and two thirds of the work is saved at each call.
// The pairing is symmetric, which lets the receiver's secret key be A. The walk branches only on q.
type pairing []line

// line has the value slope·Qx + offset + i·Qy at Q.
type line struct {
	slope, offset field.Element
	tangent       bool
}

// newPairing takes a point whose z is 1.
func newPairing(a *point) pairing {
	steps := order.Nat().SubOne(order.Modulus).Bytes(order.Modulus)
	c := jacobian{a.x, a.y, a.z}
	lines := make(pairing, 0, 2*order.BitLen())
	divisors := make([]field.Element, 0, cap(lines))
	record := func(l line, divisor field.Element) {
		lines, divisors = append(lines, l), append(divisors, divisor)
	}
	for bit := order.BitLen() - 2; bit >= 0; bit-- {
		record(c.double())
		if bitOf(steps, bit) == 1 {
			record(c.add(a))
		}
	}
	field.InvertAll(divisors)
	for i := range lines {
		lines[i].slope.Mul(&lines[i].slope, &divisors[i])
		lines[i].offset.Mul(&lines[i].offset, &divisors[i])
	}
	return lines
}

// with takes a point whose z is 1.
func (p pairing) with(q *point) *field.Element {
	v := field.Complex{Re: field.One()}
	value := field.Complex{Im: q.y}
	for i := range p {
		l := &p[i]
		if l.tangent {
			v.Square(&v)
		}
		value.Re.Mul(&l.slope, &q.x).Add(&value.Re, &l.offset)
		v.Mul(&v, &value)
	}
	return v.Square(&v).Square(&v).Ratio()
}

// jacobian is the point (x/w², y/w³): the form in which a step yields its line most cheaply.
type jacobian struct{ x, y, w field.Element }

// double doubles c and returns its tangent, whose terms have yet to be divided by divisor.
func (c *jacobian) double() (l line, divisor field.Element) {
	var ww, twoYY, m, s, t field.Element
	ww.Square(&c.w)
	twoYY.Square(&c.y).Double(&twoYY)
	m.Sub(&c.x, &ww).Mul(&m, t.Add(&c.x, &ww)).Triple(&m)
	s.Mul(&c.x, &twoYY).Double(&s)

	l.tangent = true
	l.slope.Mul(&m, &ww)
	l.offset.Mul(&m, &c.x).Sub(&l.offset, &twoYY)

	c.w.Mul(&c.y, &c.w).Double(&c.w)
	c.x.Square(&m).Sub(&c.x, t.Double(&s))
	c.y.Sub(&s, &c.x).Mul(&c.y, &m).Sub(&c.y, t.Square(&twoYY).Double(&t))
	divisor.Mul(&c.w, &ww)
	return l, divisor
}

// add adds a to c and returns the line through both, in the manner of double.
func (c *jacobian) add(a *point) (l line, divisor field.Element) {
	var ww, d, n, xdd, ddd, t field.Element
	ww.Square(&c.w)
	d.Mul(&a.x, &ww).Sub(&d, &c.x)
	n.Mul(&a.y, &ww).Mul(&n, &c.w).Sub(&n, &c.y)
	t.Square(&d)
	xdd.Mul(&c.x, &t)
	ddd.Mul(&d, &t)

	c.w.Mul(&c.w, &d)
	c.x.Square(&n).Sub(&c.x, &ddd).Sub(&c.x, t.Double(&xdd))
	t.Mul(&c.y, &ddd)
	c.y.Sub(&xdd, &c.x).Mul(&c.y, &n).Sub(&c.y, &t)

	l.slope = n
	l.offset.Mul(&n, &a.x).Sub(&l.offset, t.Mul(&a.y, &c.w))
	return l, c.w
}
