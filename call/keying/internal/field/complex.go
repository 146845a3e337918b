package field

import "crypto/subtle"

// Complex is Re + i·Im in F_p², where i² = -1.
type Complex struct{ Re, Im Element }

func (z *Complex) Mul(x, y *Complex) *Complex {
	var re, im, xSum, ySum Element
	re.Mul(&x.Re, &y.Re)
	im.Mul(&x.Im, &y.Im)
	z.Im.Mul(xSum.Add(&x.Re, &x.Im), ySum.Add(&y.Re, &y.Im))
	z.Im.Sub(&z.Im, &re).Sub(&z.Im, &im)
	z.Re.Sub(&re, &im)
	return z
}

func (z *Complex) Square(x *Complex) *Complex {
	var sum, difference Element
	sum.Add(&x.Re, &x.Im)
	difference.Sub(&x.Re, &x.Im)
	z.Im.Mul(&x.Re, &x.Im).Double(&z.Im)
	z.Re.Mul(&sum, &difference)
	return z
}

// Exp raises x to a big-endian exponent, which may be secret.
func (z *Complex) Exp(x *Complex, exponent []byte) *Complex {
	powers := [16]Complex{{Re: One()}}
	for i := 1; i < len(powers); i++ {
		powers[i].Mul(&powers[i-1], x)
	}
	*z = powers[0]
	for _, octet := range exponent {
		for _, digit := range [2]byte{octet >> 4, octet & 15} {
			var power Complex
			for i := range powers {
				choice := subtle.ConstantTimeByteEq(byte(i), digit)
				power.Re.SetIf(&powers[i].Re, choice)
				power.Im.SetIf(&powers[i].Im, choice)
			}
			z.Square(z).Square(z).Square(z).Square(z).Mul(z, &power)
		}
	}
	return z
}

// Ratio returns Im/Re, the way RFC 6508 section 2.1 writes a pairing value; 0 if Re is 0.
func (z *Complex) Ratio() *Element {
	ratio := new(Element).Invert(&z.Re)
	return ratio.Mul(ratio, &z.Im)
}
