// Package field is constant-time arithmetic in F_p and F_p² for the 1024-bit prime of SAKKE.
//
// No branch and no memory address depends on the value of an element. Methods set their
// receiver, which may also be an operand, and return it.
package field

import (
	"encoding/binary"
	"math/bits"
)

const (
	// Size is the length of an encoded element in octets.
	Size  = 128
	limbs = Size / 8
)

// Element is a number below p, in Montgomery form. The zero value is 0.
type Element [limbs]uint64

func One() Element {
	one := Element{1}
	return *one.Mul(&one, &rSquared)
}

// SetBytes reads Size big-endian octets and reports whether they are a number below p.
func (z *Element) SetBytes(b []byte) bool {
	if len(b) != Size {
		return false
	}
	var borrow uint64
	for i := range z {
		z[i] = binary.BigEndian.Uint64(b[Size-8*(i+1):])
		_, borrow = bits.Sub64(z[i], modulus[i], borrow)
	}
	z.Mul(z, &rSquared)
	return borrow == 1
}

// Bytes returns Size big-endian octets.
func (z *Element) Bytes() []byte {
	var plain Element
	plain.Mul(z, &Element{1})
	b := make([]byte, Size)
	for i, limb := range plain {
		binary.BigEndian.PutUint64(b[Size-8*(i+1):], limb)
	}
	return b
}

func (z *Element) Equal(x *Element) bool {
	var difference uint64
	for i := range z {
		difference |= z[i] ^ x[i]
	}
	return difference == 0
}

func (z *Element) IsZero() bool { return z.Equal(&Element{}) }

// SetIf sets z to x if choice is 1, and leaves it if choice is 0.
func (z *Element) SetIf(x *Element, choice int) {
	mask := -uint64(choice)
	for i := range z {
		z[i] ^= mask & (z[i] ^ x[i])
	}
}

func (z *Element) Add(x, y *Element) *Element {
	var carry uint64
	for i := 0; i < limbs; i += 4 {
		x, y, z := quad(x, i), quad(y, i), quad(z, i)
		z[0], carry = bits.Add64(x[0], y[0], carry)
		z[1], carry = bits.Add64(x[1], y[1], carry)
		z[2], carry = bits.Add64(x[2], y[2], carry)
		z[3], carry = bits.Add64(x[3], y[3], carry)
	}
	return z.reduce(z, carry)
}

func (z *Element) Sub(x, y *Element) *Element {
	borrow := subtract(z, x, y)
	addProduct(z, &modulus, borrow)
	return z
}

// Mul is Montgomery multiplication, one limb of y at a time.
func (z *Element) Mul(x, y *Element) *Element {
	var t [2 * limbs]uint64
	var carry uint64
	for i := range limbs {
		window := (*Element)(t[i:])
		high := addProduct(window, x, y[i])
		reduction := addProduct(window, &modulus, window[0]*negInverse)
		t[i+limbs], carry = bits.Add64(high, reduction, carry)
	}
	return z.reduce((*Element)(t[limbs:]), carry)
}

func (z *Element) Square(x *Element) *Element { return z.Mul(x, x) }

func (z *Element) Double(x *Element) *Element { return z.Add(x, x) }

func (z *Element) Triple(x *Element) *Element {
	var twice Element
	return z.Add(twice.Double(x), x)
}

// Invert sets z to x^(p-2): the inverse of x, or 0 if x is 0.
func (z *Element) Invert(x *Element) *Element {
	powers := [16]Element{One()}
	for i := 1; i < len(powers); i++ {
		powers[i].Mul(&powers[i-1], x)
	}
	var exponent Element // public, so it may index the table
	subtract(&exponent, &modulus, &Element{2})
	*z = powers[0]
	for bit := 8*Size - 4; bit >= 0; bit -= 4 {
		z.Square(z).Square(z).Square(z).Square(z)
		z.Mul(z, &powers[exponent[bit/64]>>(bit%64)&15])
	}
	return z
}

// InvertAll inverts each element for the price of one inversion. One 0 makes them all 0.
func InvertAll(elements []Element) {
	before := make([]Element, len(elements))
	product := One()
	for i := range elements {
		before[i] = product
		product.Mul(&product, &elements[i])
	}
	product.Invert(&product)
	for i := len(elements) - 1; i >= 0; i-- {
		element := elements[i]
		elements[i].Mul(&product, &before[i])
		product.Mul(&product, &element)
	}
}

// reduce sets z to carry·2^1024 + x modulo p, given that the sum is below 2p.
func (z *Element) reduce(x *Element, carry uint64) *Element {
	var less Element
	borrow := subtract(&less, x, &modulus)
	keep := -(borrow &^ carry)
	for i := range z {
		z[i] = less[i] ^ keep&(less[i]^x[i])
	}
	return z
}

// quad returns four limbs. The loops take four at a time because the compiler keeps a
// carry in the processor's flag only through straight code.
func quad(x *Element, i int) *[4]uint64 { return (*[4]uint64)(x[i : i+4]) }

// subtract sets z to x - y as plain integers, and returns the borrow.
func subtract(z, x, y *Element) (borrow uint64) {
	for i := 0; i < limbs; i += 4 {
		x, y, z := quad(x, i), quad(y, i), quad(z, i)
		z[0], borrow = bits.Sub64(x[0], y[0], borrow)
		z[1], borrow = bits.Sub64(x[1], y[1], borrow)
		z[2], borrow = bits.Sub64(x[2], y[2], borrow)
		z[3], borrow = bits.Sub64(x[3], y[3], borrow)
	}
	return borrow
}

// addProduct adds x·y to z as plain integers, and returns the limb that overflows.
func addProduct(z, x *Element, y uint64) (overflow uint64) {
	for i := 0; i <= limbs-4; i += 4 {
		x, z := quad(x, i), quad(z, i)
		h0, l0 := bits.Mul64(x[0], y)
		h1, l1 := bits.Mul64(x[1], y)
		h2, l2 := bits.Mul64(x[2], y)
		h3, l3 := bits.Mul64(x[3], y)
		l0, carry := bits.Add64(l0, z[0], 0)
		l1, carry = bits.Add64(l1, z[1], carry)
		l2, carry = bits.Add64(l2, z[2], carry)
		l3, carry = bits.Add64(l3, z[3], carry)
		h3, _ = bits.Add64(h3, 0, carry)
		z[0], carry = bits.Add64(l0, overflow, 0)
		z[1], carry = bits.Add64(l1, h0, carry)
		z[2], carry = bits.Add64(l2, h1, carry)
		z[3], carry = bits.Add64(l3, h2, carry)
		overflow, _ = bits.Add64(h3, 0, carry)
	}
	return overflow
}
