package keying

import (
	"bytes"
	"fmt"
	"math/big"
	"slices"
	"sync"
	"testing"
	"time"

	"sidetone/call/keying/internal/mikey"
	"sidetone/media"
)

func TestPrivateCall(t *testing.T) {
	kms := must(NewKMS(seeded(1)))
	caller, callee := keyring(kms, alpha), keyring(kms, bravo)
	checkPrivateCall(t, caller, callee, noon)
	checkPrivateCall(t, caller, callee, noon.Add(30*day))
	_, _, err := caller.Offer(bravo, noon.Add(90*day), seeded(1))
	checkError(t, err, alpha+" has no keys for 2026-04-01")
}

func TestMessageDatedJustBeforeAPeriodEndsOpensAfterIt(t *testing.T) {
	kms := must(NewKMS(seeded(1)))
	caller := keyring(kms, alpha)
	end := caller.keySets[1].span.To
	message, _ := offer(t, caller, bravo, end.Add(-time.Millisecond))
	if _, err := keyring(kms, bravo).Open(message, alpha, 1, end.Add(time.Second), skew); err != nil {
		t.Error(err)
	}
}

func TestSeedReproducesAMessage(t *testing.T) {
	first, _ := offer(t, keyring(must(NewKMS(seeded(1))), alpha), bravo, noon)
	kms := must(NewKMS(seeded(1)))
	offer(t, keyring(kms, charlie), bravo, noon)
	if second, _ := offer(t, keyring(kms, alpha), bravo, noon); !bytes.Equal(first, second) {
		t.Error("the same seeds gave another message")
	}
}

func TestOpenNamesTheStepThatFailed(t *testing.T) {
	kms := must(NewKMS(seeded(1)))
	caller, callee := keyring(kms, alpha), keyring(kms, bravo)
	message, _ := offer(t, caller, bravo, noon)
	forged, _ := offer(t, keyring(must(NewKMS(seeded(2))), alpha), bravo, noon)
	borrowed, _ := offer(t, keyring(kms, charlie), bravo, noon)
	misdirected, _ := offer(t, caller, charlie, noon)
	resigned := func(change func(*mikey.Message)) []byte {
		m := must(mikey.Parse(slices.Clone(message)))
		change(&m.Message)
		return must(m.Sign(must(caller.keySets[1].signer()), seeded(3)))
	}
	later := noon.Add(90 * day)
	for _, c := range []struct {
		message []byte
		arrived time.Time
		want    string
	}{
		{message[:100], noon, "cannot be used"},
		{message, noon.Add(skew + time.Second), "stale: it is 5m1s old"},
		{message, noon.Add(-skew - time.Second), "5m1s ahead of our clock"},
		{resigned(func(m *mikey.Message) { m.Time = later }), later, bravo + " has no keys for"},
		{resigned(func(m *mikey.Message) { m.Initiator.KMS = "\x1b[2J" }), noon, `no certificate of the KMS "\x1b[2J"`},
		{resigned(func(m *mikey.Message) { m.Responder.KMS = "other" }), noon, `for a user of the KMS "other"`},
		{borrowed, noon, `from "` + charlie + `", not from "` + alpha},
		{misdirected, noon, "not for us"},
		{forged, noon, "the signature is not that of"},
		{resigned(func(m *mikey.Message) { m.SAKKE[len(m.SAKKE)-1]++ }), noon, "cannot be decrypted"},
	} {
		_, err := callee.Open(c.message, alpha, 1, c.arrived, skew)
		checkError(t, err, c.want)
	}
	for i := range message {
		damaged := slices.Clone(message)
		damaged[i] ^= 1
		if _, err := callee.Open(damaged, alpha, 1, noon, skew); err == nil {
			t.Errorf("accepted a message with octet %d changed", i)
		}
	}
	if _, err := callee.Open(message, alpha, 2, noon.Add(skew), skew); err != nil {
		t.Errorf("after those failures, the true message gives: %v", err)
	}
}

func TestReplayIsRefusedEvenWithTheOtherValidSignature(t *testing.T) {
	kms := must(NewKMS(seeded(1)))
	callee := keyring(kms, bravo)
	message, _ := offer(t, keyring(kms, alpha), bravo, noon)
	must(callee.Open(message, alpha, 1, noon, skew))

	twin := slices.Clone(message)
	s := twin[len(twin)-97 : len(twin)-65]
	n, _ := new(big.Int).SetString("ffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551", 16)
	n.Sub(n, new(big.Int).SetBytes(s)).FillBytes(s)
	for _, replay := range [][]byte{message, twin} {
		_, err := callee.Open(replay, alpha, 2, noon.Add(skew), skew)
		checkError(t, err, "is a replay")
	}
}

func TestOpeningTwiceCannotRepeatANonce(t *testing.T) {
	kms := must(NewKMS(seeded(1)))
	callee := keyring(kms, bravo)
	message, _ := offer(t, keyring(kms, alpha), bravo, noon)
	var ciphers [4]*media.Cipher
	var opens sync.WaitGroup
	for i := range ciphers {
		opens.Go(func() { ciphers[i] = must(callee.Open(message, alpha, 1, noon, skew)) })
	}
	opens.Wait()
	must(ciphers[0].ProtectRTP(speech))
	for _, c := range append(ciphers[1:], must(callee.Open(message, alpha, 1, noon, skew))) {
		_, err := c.ProtectRTP(speech)
		checkError(t, err, "cannot be encrypted safely")
	}
}

func TestReplayTableIsBoundedAndLetsNoReplayIn(t *testing.T) {
	var table replayTable
	add := func(caller string, n int, callID uint16, forgetBefore time.Time) error {
		a := attempt{digest: [32]byte{byte(n)}, dated: noon.Add(time.Duration(n) * time.Second), callerID: caller, callID: callID}
		_, err := table.add(a, &media.Cipher{}, forgetBefore)
		return err
	}
	for n := range 3 * maxOpenedPerCaller {
		if err := add(alpha, n, 1, noon); err != nil {
			t.Fatal(err)
		}
	}
	for n := range 3 * maxOpenedPerCaller {
		checkError(t, add(alpha, n, 2, noon), "replay")
	}
	for n := range maxOpened - maxOpenedPerCaller {
		if err := add(fmt.Sprint(n), 0, 1, noon); err != nil {
			t.Fatal(err)
		}
	}
	checkError(t, add(bravo, 0, 1, noon), "is full")
	if err := add(bravo, 255, 1, noon.Add(250*time.Second)); err != nil || len(table.callers) != 1 {
		t.Errorf("once the rest are stale: %v, with %d callers kept", err, len(table.callers))
	}
}

func TestAKMSSpeaksOnlyForItsOwnDomain(t *testing.T) {
	const guest = "sip:guest@Partner.example;user=phone"
	ours, theirs := must(NewKMS(seeded(1))), must(NewKMS(seeded(2)))
	theirs.public.URI, theirs.public.Domains = "kms.partner.example", []string{"partner.example"}
	ours.public.Domains = []string{"example.org"}
	federated := func(kms *KMS, userID string) *Keyring {
		k := keyring(kms, userID)
		k.authorities = map[string]*authority{ours.public.URI: ours.public, theirs.public.URI: theirs.public}
		return k
	}
	host := federated(ours, bravo)
	checkPrivateCall(t, federated(theirs, guest), host, noon)
	checkPrivateCall(t, host, federated(theirs, guest), noon)

	impostor, _ := offer(t, federated(theirs, alpha), bravo, noon)
	_, err := host.Open(impostor, alpha, 2, noon, skew)
	checkError(t, err, "does not serve the domain")

	ours.public.Domains, theirs.public.Domains = nil, nil
	_, err = host.Open(impostor, alpha, 2, noon, skew)
	checkError(t, err, "does not serve the domain")
}

func TestDescribe(t *testing.T) {
	fields := must(Describe(project.List("messages")[0].Base64("i_message_b64")))
	for _, want := range []Field{
		{"CSB ID", "1a2b3c4d, a private call key (PCK)", 4, 4},
		{"timestamp", "2026-01-01T12:00:00Z", 12, 4},
		{"initiator", `"sip:unit1@example.org"`, 43, 21},
	} {
		if !slices.Contains(fields, want) {
			t.Errorf("%v is not among %v", want, fields)
		}
	}
}

// BenchmarkOpen is the callee's whole work for a new message: parse, verify, decapsulate and derive.
func BenchmarkOpen(b *testing.B) {
	kms := must(NewKMS(seeded(1)))
	callee := keyring(kms, bravo)
	message, _ := offer(b, keyring(kms, alpha), bravo, noon)
	must(callee.keySets[1].receiver())
	for b.Loop() {
		clear(callee.opened.callers)
		must(callee.Open(message, alpha, 1, noon, skew))
	}
}

func BenchmarkOpenForgery(b *testing.B) {
	callee := keyring(must(NewKMS(seeded(1))), bravo)
	message, _ := offer(b, keyring(must(NewKMS(seeded(2))), alpha), bravo, noon)
	for b.Loop() {
		if _, err := callee.Open(message, alpha, 1, noon, skew); err == nil {
			b.Fatal("opened a forgery")
		}
	}
}

func BenchmarkOffer(b *testing.B) {
	caller := keyring(must(NewKMS(seeded(1))), alpha)
	for b.Loop() {
		offer(b, caller, bravo, noon)
	}
}
