// Package scalar adds to bigmod the constant-time operations that ECCSI and SAKKE share.
package scalar

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/big"

	"filippo.io/bigmod"
)

// maxOctets is the length of the longest input to Reduce.
const maxOctets = 128

// Order is the prime order of a group: the modulus of its scalars.
type Order struct {
	*bigmod.Modulus
	minusTwo []byte
	wide     *bigmod.Modulus // above every input to Reduce
}

// MustOrder makes an Order from a constant.
func MustOrder(hex string) *Order {
	n, ok := new(big.Int).SetString(hex, 16)
	if !ok {
		panic("scalar: the order is not hex")
	}
	return &Order{
		Modulus:  mustModulus(n.Bytes()),
		minusTwo: n.Sub(n, big.NewInt(2)).Bytes(),
		wide:     mustModulus(bytes.Repeat([]byte{0xff}, maxOctets+1)),
	}
}

func mustModulus(b []byte) *bigmod.Modulus {
	m, err := bigmod.NewModulus(b)
	if err != nil {
		panic(err)
	}
	return m
}

// Reduce reads up to 128 big-endian octets modulo the order.
func (o *Order) Reduce(b []byte) *bigmod.Nat {
	n, err := bigmod.NewNat().SetBytes(b, o.wide)
	if err != nil {
		panic("scalar: input too long")
	}
	return bigmod.NewNat().Mod(n, o.Modulus)
}

// NonZero reads a scalar and reports whether it lies in 1..order-1.
func (o *Order) NonZero(b []byte) (*bigmod.Nat, bool) {
	n, err := bigmod.NewNat().SetBytes(b, o.Modulus)
	return n, err == nil && n.IsZero() == 0
}

// Invert returns 1/n, by Fermat's little theorem.
func (o *Order) Invert(n *bigmod.Nat) *bigmod.Nat {
	return bigmod.NewNat().Exp(n, o.minusTwo, o.Modulus)
}

// Random draws uniformly from 2..order-1.
func (o *Order) Random(rand io.Reader) (*bigmod.Nat, error) {
	b := make([]byte, o.Size())
	for range 128 { // each try succeeds more often than not
		if _, err := io.ReadFull(rand, b); err != nil {
			return nil, fmt.Errorf("drawing a random number: %w", err)
		}
		b[0] &= 0xff >> (8*len(b) - o.BitLen())
		if n, ok := o.NonZero(b); ok && n.IsOne() == 0 {
			return n, nil
		}
	}
	return nil, errors.New("the source of random numbers is stuck")
}
