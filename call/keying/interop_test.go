package keying

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pion/srtp/v3"

	"sidetone/call/keying/internal/keyfile"
	"sidetone/call/keying/internal/mikey"
	"sidetone/call/keying/internal/secret"
	"sidetone/call/keying/internal/vectors"
	"sidetone/media"
	"sidetone/sidelink/sidelinktest"
)

var project = vectors.Get("project_i_messages")

// vectorKeyring writes the keys of a block of vectors as files, and loads one user's.
func vectorKeyring(t *testing.T, block vectors.Block, userID string, groupKeys ...keyfile.GroupKey) (*Keyring, error) {
	kms := block.Block("kms")
	l := keyfile.Layout{Home: kms.Text("kms_uri"), FileNames: map[string]string{}}
	l.GroupKeys = groupKeys
	l.Certificates = []keyfile.Certificate{{
		URI: l.Home, Z: kms.Hex("Z"), KPAK: kms.Hex("KPAK"),
		Schedule: mikey.Schedule{Length: kms.Seconds("period"), Offset: kms.Seconds("offset")},
	}}
	for _, u := range block.List("users") {
		l.FileNames[u.Text("uri")] = u.Text("uri")
		l.KeySets = append(l.KeySets, keyfile.KeySet{
			KMS: l.Home, User: u.Text("uri"), Period: mikey.Period(u.Int("period_no")),
			UID: u.Hex("uid"), PVT: u.Hex("PVT"), SSK: secret.New(u.Hex("SSK")), RSK: secret.New(u.Hex("RSK")),
		})
	}
	return Load(written(t, l), userID)
}

func written(tb testing.TB, l keyfile.Layout) string {
	dir := tb.TempDir()
	if err := l.Write(dir, noon); err != nil {
		tb.Fatal(err)
	}
	return dir
}

// checkSendsWith compares a cipher's first packet with that of a bare SRTP context.
func checkSendsWith(t *testing.T, c *media.Cipher, keys vectors.Block, mki []byte, carriesROC bool) {
	t.Helper()
	options := []srtp.ContextOption{srtp.MasterKeyIndicator(mki)}
	if carriesROC {
		options = append(options, srtp.RolloverCounterCarryingTransform(srtp.RCCMode3, 1))
	}
	bare := must(srtp.CreateContext(keys.Hex("master_key"), keys.Hex("master_salt"), srtp.ProtectionProfileAeadAes128Gcm, options...))
	if got, want := must(c.ProtectRTP(speech)), must(bare.EncryptRTP(nil, speech, nil)); !bytes.Equal(got, want) {
		t.Errorf("sent %x, want %x", got, want)
	}
}

func openVector(t *testing.T, callee *Keyring, v vectors.Block) *media.Cipher {
	t.Helper()
	c, err := callee.Open(v.Base64("i_message_b64"), v.Text("initiator"), 1, v.Time("time"), skew)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestOfferMatchesTheVector(t *testing.T) {
	v := project.List("messages")[0]
	draws := bytes.NewReader(slices.Concat(v.Hex("key"), v.Hex("CSB_ID"), v.Hex("RAND"), v.Padded("j", 32)))
	message, c, err := must(vectorKeyring(t, project, v.Text("initiator"))).Offer(v.Text("responder"), v.Time("time"), draws)
	if err != nil || !bytes.Equal(message, v.Base64("i_message_b64")) {
		t.Fatalf("offered %x, %v", message, err)
	}
	checkSendsWith(t, c, v.Block("caller_to_callee"), v.Hex("mki"), false)
}

func TestOpenWithSavedKMSResponses(t *testing.T) {
	files := project.Block("kms_files_of_responder")
	dir := directoryOf(t, map[string]string{
		"init.xml": files.Text("init_xml"), "KEYPROV.XML": "\ufeff" + files.Text("keyprov_xml"),
		"notes.txt": "other files", "._init.xml": "and hidden ones are passed over",
	})
	for _, v := range project.List("messages") {
		callee := must(Load(dir, v.Text("responder")))
		checkSendsWith(t, openVector(t, callee, v), v.Block("callee_to_caller"), v.Hex("mki"), false)
		warned := strings.Contains(fmt.Sprint(callee.Warnings(noon)), "SIGN header")
		if warned != (v.Text("name") == "short_signature_span") {
			t.Errorf("%s: warnings %q", v.Text("name"), callee.Warnings(noon))
		}
	}
}

func TestAnotherVendorsMessages(t *testing.T) {
	vendor := vectors.ThirdParty(t)
	for _, v := range vendor.List("messages") {
		t.Run(v.Text("name"), func(t *testing.T) {
			if v.Text("name") == "pck" {
				callee := must(vectorKeyring(t, vendor, v.Text("responder")))
				checkSendsWith(t, openVector(t, callee, v), v.Block("callee_to_caller"), v.Hex("mki"), true)
				_, err := callee.Open(v.Base64("i_message_b64"), "sip:other@streamwide.com", 2, v.Time("time"), skew)
				checkError(t, err, "from a hidden identity")
				return
			}
			gmk := keyfile.GroupKey{Group: fire, Message: v.Base64("i_message_b64"), Signer: v.Text("initiator")}
			keys := v.Block("responder_sends_with")
			checkSendsWith(t, joinFire(t, must(vectorKeyring(t, vendor, v.Text("responder"), gmk))), keys, keys.Hex("mki"), true)
		})
	}
}

func TestGroupKeyFromAnIMessage(t *testing.T) {
	gms, member := must(vectorKeyring(t, project, "sip:unit1@example.org")), "sip:unit2@example.org"
	gmk := must(drawRootKey(mikey.PurposeGMK, seeded(1)))
	m := mikey.Message{
		KeyID: gmk.id.Salted(gmk.key, member), Time: noon, Rand: gmk.rand,
		Initiator: mikey.Party{ID: gms.userID, KMS: gms.home.URI}, Responder: mikey.Party{ID: member, KMS: gms.home.URI},
		SAKKE: gms.home.encryption.Encapsulate(gms.home.uid(member, noon), gmk.key),
	}
	delivered := keyfile.GroupKey{Group: fire, Signer: gms.userID, Message: must(m.Sign(must(gms.keySets[0].signer()), seeded(2)))}
	direct := keyfile.GroupKey{Group: fire, Key: gmk.key, ID: gmk.id, Rand: gmk.rand}
	receiver := must(vectorKeyring(t, project, member, delivered))
	checkHeard(t, joinFire(t, must(vectorKeyring(t, project, gms.userID, direct))), joinFire(t, receiver))

	_, err := receiver.Open(delivered.Message, gms.userID, 1, noon, skew)
	checkError(t, err, "holds a group key (GMK), not a private call key")
	delivered.Signer = alpha
	_, err = vectorKeyring(t, project, member, delivered)
	checkError(t, err, "the group key of "+fire+": the key message is from")
}

func TestWiresharkDissectsOurMessage(t *testing.T) {
	sidelinktest.Need(t, "tshark")
	message, _ := offer(t, keyring(must(NewKMS(seeded(1))), alpha), bravo, noon)
	const magic, version, snapLength, linkTypeUser0 = 0xa1b2c3d4, 2<<16 | 4, 65535, 147
	size := uint32(len(message))
	headers := must(binary.Append(nil, binary.BigEndian, []uint32{magic, version, 0, 0, snapLength, linkTypeUser0, 0, 0, size, size}))
	capture := filepath.Join(directoryOf(t, map[string]string{"mikey.pcap": string(headers) + string(message)}), "mikey.pcap")

	args := []string{"-r", capture, "-o", `uat:user_dlts:"User 0 (DLT=147)","mikey","0","","0",""`, "-T", "fields"}
	for _, field := range []string{"type", "rand.len", "id.role", "id.data", "sakke.params", "sakke.idscheme", "sakke.len", "sign.type", "sign.len"} {
		args = append(args, "-e", "mikey."+field)
	}
	out, err := exec.Command("tshark", append(args, "-e", "_ws.malformed")...).Output()
	want := []string{"26", "16", "1,2,6,7", strings.Join([]string{alpha, bravo, trialURI, trialURI}, ","), "1", "2", "273", "2", "129"}
	if got := strings.Fields(string(out)); err != nil || !slices.Equal(got, want) {
		t.Errorf("tshark read %q, %v; want %q", got, err, want)
	}
}
