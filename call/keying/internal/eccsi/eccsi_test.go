package eccsi

import (
	"bytes"
	"io"
	"testing"

	"sidetone/call/keying/internal/secret"
	"sidetone/call/keying/internal/vectors"
)

var (
	rfc   = vectors.Get("eccsi_rfc6507")
	edges = vectors.Get("edge_cases")
)

func drawing(v vectors.Block, key string) io.Reader {
	return bytes.NewReader(v.Padded(key, ScalarSize))
}

func rfcKeys(t *testing.T) (PublicKey, *Signer) {
	key, err := ParsePublicKey(rfc.Hex("KPAK"))
	if err != nil {
		t.Fatal(err)
	}
	signer, err := NewSigner(key, rfc.Hex("id"), secret.New(rfc.Hex("SSK")), rfc.Hex("PVT"))
	if err != nil {
		t.Fatal(err)
	}
	return key, signer
}

func TestMasterIssuesTheKeysOfTheRFC(t *testing.T) {
	master, err := NewMaster(drawing(rfc, "KSAK"))
	if err != nil {
		t.Fatal(err)
	}
	ssk, pvt, err := master.Issue(rfc.Hex("id"), drawing(rfc, "v"))
	if err != nil {
		t.Fatal(err)
	}
	rfc.Check(t, "KPAK", master.PublicKey())
	rfc.Check(t, "SSK", ssk.Reveal())
	rfc.Check(t, "PVT", pvt)
}

func TestKnownAnswers(t *testing.T) {
	key, signer := rfcKeys(t)
	for _, v := range []vectors.Block{rfc, edges.Block("eccsi_r_leading_zero")} {
		signature, err := signer.Sign(v.Hex("message"), drawing(v, "j"))
		if err != nil {
			t.Fatal(err)
		}
		v.Check(t, "signature", signature)
		if !key.Verify(rfc.Hex("id"), v.Hex("message"), signature) {
			t.Error("the signature does not verify")
		}
	}
}

func TestBadSignaturesAreRefused(t *testing.T) {
	key, _ := rfcKeys(t)
	for _, v := range edges.List("eccsi_must_reject") {
		if key.Verify(rfc.Hex("id"), v.Hex("message"), v.Hex("signature")) {
			t.Errorf("accepted: %s", v.Text("why"))
		}
	}
	id, message, signature := rfc.Hex("id"), rfc.Hex("message"), rfc.Hex("signature")
	if key.Verify(id[1:], message, signature) || key.Verify(id, message[1:], signature) || key.Verify(id, message, signature[1:]) {
		t.Error("accepted another identity, another message or a short signature")
	}
}

func TestBadKeysAreRefused(t *testing.T) {
	key, _ := rfcKeys(t)
	if _, err := NewSigner(key, []byte("other"), secret.New(rfc.Hex("SSK")), rfc.Hex("PVT")); err == nil {
		t.Error("accepted another identity's signing key")
	}
	if _, err := ParsePublicKey([]byte{0}); err == nil {
		t.Error("accepted infinity as a KPAK")
	}
}

func TestSigningFailsWithoutRandomness(t *testing.T) {
	_, signer := rfcKeys(t)
	for _, size := range []int{ScalarSize - 1, 1 << 20} {
		if _, err := signer.Sign(nil, bytes.NewReader(make([]byte, size))); err == nil {
			t.Errorf("signed with %d zeros for randomness", size)
		}
	}
}
