package sakke

import (
	"crypto/subtle"
	"slices"

	"filippo.io/bigmod"

	"sidetone/call/keying/internal/field"
)

const uncompressed = 4 // the first octet of an encoded point

// point is (x/z, y/z) on y² = x³ - 3x. Infinity is (0, 1, 0).
type point struct{ x, y, z field.Element }

func infinity() point { return point{y: field.One()} }

// parsePoint reads 04 ‖ x ‖ y, and reports whether that is on the curve. The point's z is 1.
func parsePoint(b []byte) (*point, bool) {
	p := &point{z: field.One()}
	if len(b) != PointSize || b[0] != uncompressed ||
		!p.x.SetBytes(b[1:1+field.Size]) || !p.y.SetBytes(b[1+field.Size:]) {
		return nil, false
	}
	var left, right, threeX field.Element
	right.Square(&p.x).Mul(&right, &p.x).Sub(&right, threeX.Triple(&p.x))
	return p, left.Square(&p.y).Equal(&right)
}

func (p *point) bytes() []byte {
	var inverse, x, y field.Element
	inverse.Invert(&p.z)
	return slices.Concat([]byte{uncompressed}, x.Mul(&p.x, &inverse).Bytes(), y.Mul(&p.y, &inverse).Bytes())
}

// equalsAffine compares p with a point whose z is 1.
func (p *point) equalsAffine(q *point) bool {
	var x, y field.Element
	sameX := x.Mul(&q.x, &p.z).Equal(&p.x)
	sameY := y.Mul(&q.y, &p.z).Equal(&p.y)
	return sameX && sameY && !p.z.IsZero()
}

// add sets p to a + b by the formula of Renes, Costello and Batina, which needs no branch:
// in the subgroup of order q it also holds for equal and opposite points, and for infinity.
func (p *point) add(a, b *point) *point {
	var xx, yy, zz field.Element
	xx.Mul(&a.x, &b.x)
	yy.Mul(&a.y, &b.y)
	zz.Mul(&a.z, &b.z)
	xy := crossTerms(&a.x, &a.y, &b.x, &b.y, &xx, &yy)
	yz := crossTerms(&a.y, &a.z, &b.y, &b.z, &yy, &zz)
	xz := crossTerms(&a.x, &a.z, &b.x, &b.z, &xx, &zz)

	var s, t, u, v, product field.Element
	s.Triple(&zz).Add(&s, &xx).Triple(&s)
	t.Sub(&xx, &zz).Triple(&t)
	xz.Triple(&xz)
	u.Add(&yy, &xz)
	v.Sub(&yy, &xz)

	p.x.Mul(&xy, &u).Add(&p.x, product.Mul(&yz, &s))
	p.y.Mul(&u, &v).Sub(&p.y, product.Mul(&s, &t))
	p.z.Mul(&yz, &v).Add(&p.z, product.Mul(&xy, &t))
	return p
}

// crossTerms returns a1·b2 + a2·b1 with one multiplication, given a1·b1 and a2·b2.
func crossTerms(a1, a2, b1, b2, first, second *field.Element) field.Element {
	var a, b field.Element
	return *a.Mul(a.Add(a1, a2), b.Add(b1, b2)).Sub(&a, first).Sub(&a, second)
}

const (
	combTeeth   = 6
	combSpacing = (8*field.Size + combTeeth - 1) / combTeeth
)

// comb multiplies one fixed point B by any scalar. Entry n is the sum of [2^(k·combSpacing)]B
// over the bits k of n, so each step takes in combTeeth bits of the scalar.
type comb [1 << combTeeth]point

func newComb(base *point) *comb {
	c := &comb{infinity()}
	tooth := *base
	for filled := 1; filled < len(c); filled *= 2 {
		if filled > 1 {
			for range combSpacing {
				tooth.add(&tooth, &tooth)
			}
		}
		for i := range filled {
			c[filled+i].add(&c[i], &tooth)
		}
	}
	return c
}

// times returns [k]B. It reads every entry at every step, since k may be secret.
func (c *comb) times(k *bigmod.Nat) *point {
	octets := k.Bytes(order.Modulus)
	sum := infinity()
	for column := combSpacing - 1; column >= 0; column-- {
		var index byte
		for tooth, bit := 0, column; bit < 8*len(octets); tooth, bit = tooth+1, bit+combSpacing {
			index |= bitOf(octets, bit) << tooth
		}
		var entry point
		for i := range c {
			choice := subtle.ConstantTimeByteEq(byte(i), index)
			entry.x.SetIf(&c[i].x, choice)
			entry.y.SetIf(&c[i].y, choice)
			entry.z.SetIf(&c[i].z, choice)
		}
		sum.add(&sum, &sum).add(&sum, &entry)
	}
	return &sum
}

// bitOf returns bit n of a big-endian number, counting from the least significant.
func bitOf(number []byte, n int) byte { return number[len(number)-1-n/8] >> (n % 8) & 1 }
