package sakke

import (
	"bytes"
	"testing"

	"sidetone/call/keying/internal/field"
	"sidetone/call/keying/internal/secret"
	"sidetone/call/keying/internal/vectors"
)

var (
	rfc   = vectors.Get("sakke_rfc6508")
	edges = vectors.Get("edge_cases")
)

func rfcKeys(tb testing.TB) (PublicKey, *Receiver) {
	key, err := ParsePublicKey(rfc.Hex("Z"))
	if err != nil {
		tb.Fatal(err)
	}
	receiver, err := NewReceiver(key, rfc.Hex("id"), secret.New(rfc.Hex("RSK")))
	if err != nil {
		tb.Fatal(err)
	}
	return key, receiver
}

func TestParameters(t *testing.T) {
	set := vectors.Get("sakke_parameter_set_1")
	set.Check(t, "q", order.Nat().Bytes(order.Modulus))
	set.Check(t, "Px", generator.x.Bytes())
	set.Check(t, "Py", generator.y.Bytes())
	set.Check(t, "g", newPairing(&generator).with(&generator).Bytes())
}

func TestAdditionNeedsNoSpecialCases(t *testing.T) {
	negative := generatorComb().times(order.Nat().SubOne(order.Modulus))
	zero := new(point).add(negative, &generator)
	if !zero.z.IsZero() || zero.y.IsZero() || zero.equalsAffine(&generator) {
		t.Error("[q-1]P + P is not infinity")
	}
	if !zero.add(zero, zero).add(zero, &generator).equalsAffine(&generator) {
		t.Error("infinity + P is not P")
	}
}

func TestMasterIssuesTheKeysOfTheRFC(t *testing.T) {
	master, err := NewMaster(bytes.NewReader(rfc.Padded("z", field.Size)))
	if err != nil {
		t.Fatal(err)
	}
	rfc.Check(t, "Z", master.PublicKey())
	rfc.Check(t, "RSK", master.Issue(rfc.Hex("id")).Reveal())
}

func TestKnownAnswers(t *testing.T) {
	key, receiver := rfcKeys(t)
	for _, v := range []vectors.Block{rfc, edges.Block("sakke_g_to_r_leading_zero")} {
		v.Check(t, "encapsulated_data", key.Encapsulate(rfc.Hex("id"), secret.New(v.Hex("SSV"))))
		ssv, err := receiver.Decapsulate(v.Hex("encapsulated_data"))
		if err != nil {
			t.Fatal(err)
		}
		v.Check(t, "SSV", ssv.Reveal())
	}
}

func TestBadDataIsRefused(t *testing.T) {
	key, receiver := rfcKeys(t)
	bad := map[string][]byte{
		"empty":            nil,
		"x and y above p":  append([]byte{uncompressed}, bytes.Repeat([]byte{0xff}, DataSize-1)...),
		"compressed":       append([]byte{2}, rfc.Hex("encapsulated_data")[1:]...),
		"another identity": key.Encapsulate([]byte("other"), secret.New(rfc.Hex("SSV"))),
	}
	for _, v := range edges.List("sakke_must_reject") {
		bad[v.Text("why")] = v.Hex("encapsulated_data")
	}
	for why, data := range bad {
		if _, err := receiver.Decapsulate(data); err == nil {
			t.Errorf("accepted: %s", why)
		}
	}
}

func TestBadReceiverKeysAreRefused(t *testing.T) {
	key, _ := rfcKeys(t)
	orderTwo := append([]byte{uncompressed}, make([]byte, PointSize-1)...)
	for _, rsk := range [][]byte{nil, orderTwo, generator.bytes()} {
		if _, err := NewReceiver(key, rfc.Hex("id"), secret.New(rsk)); err == nil {
			t.Errorf("accepted %x", rsk)
		}
	}
}

func BenchmarkDecapsulate(b *testing.B) {
	_, receiver := rfcKeys(b)
	data := rfc.Hex("encapsulated_data")
	for b.Loop() {
		if _, err := receiver.Decapsulate(data); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkNewReceiver(b *testing.B) {
	for b.Loop() {
		rfcKeys(b)
	}
}
