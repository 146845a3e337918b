// Package eccsi is the identity-based signature scheme of RFC 6507, on P-256 with SHA-256.
package eccsi

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"io"
	"slices"

	"filippo.io/bigmod"
	"filippo.io/nistec"

	"sidetone/call/keying/internal/scalar"
	"sidetone/call/keying/internal/secret"
)

// Sizes in octets.
const (
	ScalarSize    = 32
	PointSize     = 1 + 2*ScalarSize
	SignatureSize = 2*ScalarSize + PointSize // r ‖ s ‖ PVT
)

var order = scalar.MustOrder("ffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551")

// Master is a KMS's secret authentication key (KSAK).
type Master struct{ ksak secret.Bytes }

func NewMaster(rand io.Reader) (Master, error) {
	ksak, err := order.Random(rand)
	if err != nil {
		return Master{}, err
	}
	return Master{secret.New(ksak.Bytes(order.Modulus))}, nil
}

func (m Master) Secret() secret.Bytes { return m.ksak }

// PublicKey returns the KPAK, encoded.
func (m Master) PublicKey() []byte { return timesG(order.Reduce(m.ksak.Reveal())).Bytes() }

// Issue returns a secret signing key and its public validation token (section 5.1.1).
func (m Master) Issue(id []byte, rand io.Reader) (ssk secret.Bytes, pvt []byte, err error) {
	for {
		v, err := order.Random(rand)
		if err != nil {
			return secret.Bytes{}, nil, err
		}
		pvt := timesG(v).Bytes()
		hs := order.Reduce(identityHash(m.PublicKey(), id, pvt))
		key := v.Mul(hs, order.Modulus).Add(order.Reduce(m.ksak.Reveal()), order.Modulus)
		if key.IsZero()|hs.IsZero() == 0 {
			return secret.New(key.Bytes(order.Modulus)), pvt, nil
		}
	}
}

// PublicKey is a KMS's public authentication key (KPAK).
type PublicKey struct{ kpak *nistec.P256Point }

func ParsePublicKey(b []byte) (PublicKey, error) {
	kpak, ok := parsePoint(b)
	if !ok {
		return PublicKey{}, errors.New("not a point of the P-256 curve")
	}
	return PublicKey{kpak}, nil
}

// signerPoint returns HS and Y = [HS]PVT + KPAK, which for a true key is [SSK]G.
func (k PublicKey) signerPoint(id, pvt []byte) (hs []byte, y *nistec.P256Point, ok bool) {
	token, ok := parsePoint(pvt)
	if !ok {
		return nil, nil, false
	}
	hs = identityHash(k.kpak.Bytes(), id, pvt)
	y = times(order.Reduce(hs), token)
	return hs, y.Add(y, k.kpak), true
}

// Verify reports whether id signed message (section 5.2.2).
func (k PublicKey) Verify(id, message, signature []byte) bool {
	if len(signature) != SignatureSize {
		return false
	}
	r, pvt := signature[:ScalarSize], signature[2*ScalarSize:]
	s, ok := order.NonZero(signature[ScalarSize : 2*ScalarSize])
	if !ok || order.Reduce(r).IsZero() == 1 {
		return false
	}
	hs, y, ok := k.signerPoint(id, pvt)
	if !ok {
		return false
	}
	sum := timesG(order.Reduce(hash(hs, r, message)))
	x, err := times(s, sum.Add(sum, times(order.Reduce(r), y))).BytesX()
	return err == nil && bytes.Equal(x, r)
}

// Signer signs for one identity. It is safe for concurrent use.
type Signer struct {
	ssk     secret.Value[*bigmod.Nat]
	pvt, hs []byte
}

// NewSigner validates a key pair (section 5.1.2).
func NewSigner(k PublicKey, id []byte, ssk secret.Bytes, pvt []byte) (*Signer, error) {
	hs, y, ok := k.signerPoint(id, pvt)
	if !ok {
		return nil, errors.New("the validation token is not a point of the P-256 curve")
	}
	key, ok := order.NonZero(ssk.Reveal())
	if !ok || timesG(key).Equal(y) != 1 {
		return nil, errors.New("the signing key does not fit this identity and certificate")
	}
	return &Signer{ssk: secret.New(key), pvt: slices.Clone(pvt), hs: hs}, nil
}

// Sign signs message (section 5.2.1). Whoever can guess what rand yields learns the signing key.
func (s *Signer) Sign(message []byte, rand io.Reader) ([]byte, error) {
	for {
		j, err := order.Random(rand)
		if err != nil {
			return nil, err
		}
		r, err := timesG(j).BytesX()
		if err != nil {
			return nil, err
		}
		he := order.Reduce(hash(s.hs, r, message))
		t := order.Reduce(r).Mul(s.ssk.Reveal(), order.Modulus).Add(he, order.Modulus)
		if t.IsZero() == 0 {
			return slices.Concat(r, j.Mul(order.Invert(t), order.Modulus).Bytes(order.Modulus), s.pvt), nil
		}
	}
}

// identityHash is HS.
func identityHash(kpak, id, pvt []byte) []byte {
	return hash(nistec.NewP256Point().SetGenerator().Bytes(), kpak, id, pvt)
}

func hash(parts ...[]byte) []byte {
	sum := sha256.Sum256(slices.Concat(parts...))
	return sum[:]
}

// parsePoint refuses the compressed forms and infinity, which nistec would take.
func parsePoint(b []byte) (*nistec.P256Point, bool) {
	p, err := nistec.NewP256Point().SetBytes(b)
	return p, err == nil && len(b) == PointSize
}

func timesG(k *bigmod.Nat) *nistec.P256Point {
	return must(nistec.NewP256Point().ScalarBaseMult(k.Bytes(order.Modulus)))
}

func times(k *bigmod.Nat, p *nistec.P256Point) *nistec.P256Point {
	return must(nistec.NewP256Point().ScalarMult(p, k.Bytes(order.Modulus)))
}

// must serves multiplications, which fail only for a scalar that is not 32 octets long.
func must(p *nistec.P256Point, err error) *nistec.P256Point {
	if err != nil {
		panic(err)
	}
	return p
}
