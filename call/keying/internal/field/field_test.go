package field

import (
	"bytes"
	"math/big"
	"math/rand/v2"
	"testing"

	"sidetone/call/keying/internal/vectors"
)

var (
	p        = new(big.Int).SetBytes(vectors.Get("sakke_parameter_set_1").Hex("p"))
	rInverse = new(big.Int).ModInverse(new(big.Int).Lsh(big.NewInt(1), 8*Size), p)
)

// fromLimbs makes the element whose Montgomery form is b mod p, so that a test chooses the very
// limbs that the carry chains see. It also returns the number that the element stands for.
func fromLimbs(b []byte) (*Element, *big.Int) {
	raw := new(big.Int).SetBytes(b)
	raw.Mod(raw, p)
	e := new(Element)
	for i := range e {
		shifted := new(big.Int).Rsh(raw, uint(64*i))
		e[i] = shifted.And(shifted, new(big.Int).SetUint64(1<<64-1)).Uint64()
	}
	return e, raw.Mul(raw, rInverse).Mod(raw, p)
}

func check(t *testing.T, operation string, got *Element, want *big.Int) {
	t.Helper()
	var reduced Element
	if !reduced.SetBytes(want.Mod(want, p).FillBytes(make([]byte, Size))) || reduced != *got ||
		new(big.Int).SetBytes(got.Bytes()).Cmp(want) != 0 {
		t.Fatalf("%s = %x, want %x", operation, got.Bytes(), want)
	}
}

func FuzzArithmetic(f *testing.F) {
	edges := [][]byte{nil, {1}, bytes.Repeat([]byte{0xff}, Size-1), bytes.Repeat([]byte{0x80}, Size),
		new(big.Int).Sub(p, big.NewInt(1)).Bytes(), new(big.Int).Rsh(p, 1).Bytes(), make([]byte, Size)}
	_, _ = rand.NewChaCha8([32]byte{}).Read(edges[len(edges)-1])
	for _, a := range edges {
		for _, b := range edges {
			f.Add(a, b)
		}
	}
	f.Fuzz(func(t *testing.T, a, b []byte) {
		x, bigX := fromLimbs(a)
		y, bigY := fromLimbs(b)
		check(t, "x+y", new(Element).Add(x, y), new(big.Int).Add(bigX, bigY))
		check(t, "x-y", new(Element).Sub(x, y), new(big.Int).Sub(bigX, bigY))
		check(t, "x·y", new(Element).Mul(x, y), new(big.Int).Mul(bigX, bigY))
		check(t, "3x", new(Element).Triple(x), new(big.Int).Mul(bigX, big.NewInt(3)))
		if x.Equal(y) != (bigX.Cmp(bigY) == 0) {
			t.Fatal("Equal disagrees with math/big")
		}

		product, square := Complex{*x, *y}, Complex{*x, *y}
		product.Mul(&product, &product)
		square.Square(&square)
		check(t, "Re (x+iy)²", &square.Re, new(big.Int).Sub(new(big.Int).Mul(bigX, bigX), new(big.Int).Mul(bigY, bigY)))
		check(t, "Im (x+iy)²", &square.Im, new(big.Int).Lsh(new(big.Int).Mul(bigX, bigY), 1))
		if product != square {
			t.Fatal("Mul and Square disagree")
		}
	})
}

func TestInversion(t *testing.T) {
	check(t, "1/0", new(Element).Invert(&Element{}), new(big.Int))
	random, octets := rand.NewChaCha8([32]byte{}), make([]byte, Size)
	var all []Element
	var inverses []*big.Int
	for range 20 {
		_, _ = random.Read(octets)
		x, bigX := fromLimbs(octets)
		check(t, "1/x", new(Element).Invert(x), bigX.ModInverse(bigX, p))
		all, inverses = append(all, *x), append(inverses, bigX)
	}
	InvertAll(all)
	for i := range all {
		check(t, "1/x in a batch", &all[i], inverses[i])
	}
}

func TestSetBytesRefusesAllButCanonicalNumbers(t *testing.T) {
	for _, b := range [][]byte{p.Bytes(), bytes.Repeat([]byte{0xff}, Size), make([]byte, Size-1), make([]byte, Size+1)} {
		if new(Element).SetBytes(b) {
			t.Errorf("accepted %x", b)
		}
	}
}

func BenchmarkMul(b *testing.B) {
	x := rSquared
	for b.Loop() {
		x.Mul(&x, &rSquared)
	}
}
