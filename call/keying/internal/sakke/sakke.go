// Package sakke is Sakai-Kasahara key encryption (RFC 6508) with parameter set 1 of RFC 6509.
// An identity is any string of up to 128 octets.
package sakke

import (
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"io"
	"slices"

	"filippo.io/bigmod"

	"sidetone/call/keying/internal/field"
	"sidetone/call/keying/internal/secret"
)

// Sizes in octets.
const (
	SSVSize   = 16 // the shared secret value
	PointSize = 1 + 2*field.Size
	DataSize  = PointSize + SSVSize // the encapsulated data
)

// Master is a KMS's master secret z.
type Master struct{ z secret.Bytes }

func NewMaster(rand io.Reader) (Master, error) {
	z, err := order.Random(rand)
	if err != nil {
		return Master{}, err
	}
	return Master{secret.New(z.Bytes(order.Modulus))}, nil
}

func (m Master) Secret() secret.Bytes { return m.z }

// PublicKey returns Z, encoded.
func (m Master) PublicKey() []byte {
	return generatorComb().times(order.Reduce(m.z.Reveal())).bytes()
}

// Issue returns the receiver secret key (RSK) of an identity (section 6.1.1).
func (m Master) Issue(id []byte) secret.Bytes {
	sum := order.Reduce(id).Add(order.Reduce(m.z.Reveal()), order.Modulus)
	return secret.New(generatorComb().times(order.Invert(sum)).bytes())
}

// PublicKey is a KMS's public key Z.
type PublicKey struct{ z *point }

func ParsePublicKey(b []byte) (PublicKey, error) {
	z, ok := parsePoint(b)
	if !ok {
		return PublicKey{}, errors.New("not a point of the SAKKE curve")
	}
	return PublicKey{z}, nil
}

// identityComb multiplies [id]P + Z.
func (k PublicKey) identityComb(id []byte) *comb {
	p := generatorComb().times(order.Reduce(id))
	return newComb(p.add(p, k.z))
}

// Encapsulate encrypts an SSV of SSVSize octets to an identity (section 6.2.1).
func (k PublicKey) Encapsulate(id []byte, ssv secret.Bytes) []byte {
	r := exponent(ssv.Reveal(), id)
	power := field.Complex{Re: field.One(), Im: g}
	power.Exp(&power, r.Bytes(order.Modulus))
	return append(k.identityComb(id).times(r).bytes(), mask(ssv.Reveal(), power.Ratio())...)
}

// Receiver decrypts for one identity. It holds about half a megabyte of tables, and is safe for concurrent use.
type Receiver struct {
	id       []byte
	identity *comb
	withRSK  secret.Value[pairing]
}

// NewReceiver validates an RSK (section 6.1.2) and prepares its tables.
func NewReceiver(k PublicKey, id []byte, rsk secret.Bytes) (*Receiver, error) {
	key, ok := parsePoint(rsk.Reveal())
	if !ok {
		return nil, errors.New("the decryption key is not a point of the SAKKE curve")
	}
	r := &Receiver{id: slices.Clone(id), identity: k.identityComb(id), withRSK: secret.New(newPairing(key))}
	identity, ok := parsePoint(r.identity[1].bytes())
	if !ok || !r.withRSK.Reveal().with(identity).Equal(&g) {
		return nil, errors.New("the decryption key does not fit this identity and certificate")
	}
	return r, nil
}

// Decapsulate recovers the SSV (section 6.2.2).
func (r *Receiver) Decapsulate(data []byte) (secret.Bytes, error) {
	if len(data) != DataSize {
		return secret.Bytes{}, errors.New("the SAKKE data has the wrong length")
	}
	sent, ok := parsePoint(data[:PointSize])
	if !ok {
		return secret.Bytes{}, errors.New("the SAKKE data is not a point of the curve")
	}
	ssv := mask(data[PointSize:], r.withRSK.Reveal().with(sent))
	// This is the only integrity check. It also refuses points outside the subgroup.
	if !r.identity.times(exponent(ssv, r.id)).equalsAffine(sent) {
		return secret.Bytes{}, errors.New("the SAKKE data is damaged, or was encrypted to another key")
	}
	return secret.New(ssv), nil
}

// exponent is r = HashToIntegerRange(SSV ‖ id, q).
func exponent(ssv, id []byte) *bigmod.Nat {
	return order.Reduce(expand(slices.Concat(ssv, id), field.Size/sha256.Size))
}

// mask returns value xor HashToIntegerRange(w, 2^128).
func mask(value []byte, w *field.Element) []byte {
	out := expand(w.Bytes(), 1)[sha256.Size-SSVSize:]
	subtle.XORBytes(out, out, value)
	return out
}

// expand is HashToIntegerRange (section 5.1) before its final reduction.
func expand(s []byte, blocks int) []byte {
	a := sha256.Sum256(s)
	var h [sha256.Size]byte
	var out []byte
	for range blocks {
		h = sha256.Sum256(h[:])
		v := sha256.Sum256(slices.Concat(h[:], a[:]))
		out = append(out, v[:]...)
	}
	return out
}
