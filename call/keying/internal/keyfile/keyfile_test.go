package keyfile

import (
	"bytes"
	"encoding/hex"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"sidetone/call/keying/internal/vectors"
)

var (
	project     = vectors.Get("project_i_messages")
	user        = project.List("users")[1]
	certificate = project.Block("kms_files_of_responder").Text("init_xml")
	keySet      = project.Block("kms_files_of_responder").Text("keyprov_xml")
	ssk         = strings.ToUpper(user.Text("SSK"))
)

const (
	gmk    = "fcfe65cd967f58d260603ccdcfe7d887"
	groups = "version = 1\n[[gmk]]\ngroup = 'sip:fire@example.org'\nkey = '" + gmk + "'\nid = '09bf9d37'\nrand = '000102030405060708090a0b0c0d0e0f'\n"
)

func edit(text, pattern, replacement string) string {
	return regexp.MustCompile(pattern).ReplaceAllString(text, replacement)
}

var keySetVariants = map[string]string{
	"plain":       keySet,
	"prefixed":    edit(keySet, `<(/?)(Kms|User|Key)`, "<${1}se:$2"),
	"signed":      edit(keySet, `(?s)<KmsResponse.*`, "<SignedKmsResponse>$0<Signature/></SignedKmsResponse>"),
	"spaced":      edit(keySet, ssk, "\n  "+strings.ToLower(ssk[:32])+"\n  "+ssk[32:]+"\n"),
	"hex UID":     edit(keySet, `<UserID>[^<]*`, "<UserID>"+user.Text("uid")),
	"declared":    edit(keySet, `UTF-8`, "UTF-16"),
	"not revoked": edit(keySet, `<KeyPeriodNo>`, "<Revoked>false</Revoked><ValidTo>2030-01-01T00:00:00</ValidTo>$0"),
}

func TestKeySetsAsKMSsWriteThem(t *testing.T) {
	for name, text := range keySetVariants {
		c, err := ParseResponse(text)
		if err != nil || len(c.KeySets) != 1 {
			t.Fatalf("%s: %d key sets, %v", name, len(c.KeySets), err)
		}
		user.Check(t, "SSK", c.KeySets[0].SSK.Reveal())
		user.Check(t, "RSK", c.KeySets[0].RSK.Reveal())
		user.Check(t, "uid", c.KeySets[0].UID)
	}
}

func TestShortSigningKeyIsPadded(t *testing.T) {
	c, err := ParseResponse(edit(keySet, ssk, ssk[3:]))
	if err != nil {
		t.Fatal(err)
	}
	if got := hex.EncodeToString(c.KeySets[0].SSK.Reveal()); !strings.EqualFold(got, "000"+ssk[3:]) {
		t.Errorf("SSK = %s", got)
	}
}

var badResponses = map[string]string{
	"line 2: the XML is damaged":              edit(keySet, ssk, "&"+ssk+";"),
	"cut short":                               keySet[:len(keySet)/2],
	"not a KMS response":                      "<html/>",
	"nested deeper":                           strings.Repeat("<a>", 1000),
	`error "403": "no\u009b"`:                 "<KmsResponse><KmsError><ErrorCode>403</ErrorCode><ErrorMsg>no\u009b</ErrorMsg></KmsError></KmsResponse>",
	"UserSigningKeySSK must be 64 hex digits": edit(keySet, ssk, ssk+"x"),
	"wrapped under a transport key":           edit(keySet, ssk, "<EncryptedKey>"+ssk+"</EncryptedKey>"),
	"withdrawn this KmsKeySet":                edit(keySet, `<KeyPeriodNo>`, "<Revoked>true</Revoked>$0"),
	"ValidTo must be a time":                  edit(keySet, `<KeyPeriodNo>`, "<ValidTo>"+ssk+"</ValidTo>$0"),
	"KeyPeriodNo is missing":                  edit(keySet, `KeyPeriodNo`, "Other"),
	"UserID must be 32 octets":                edit(keySet, `<UserID>`, "${0}AAAA"),
	"UserUri holds a character":               edit(keySet, `unit2`, "unit\u202e"),
	"UserIdFormat must be 2":                  edit(certificate, `Format>2`, "Format>1"),
	"ParameterSet must be 1":                  edit(certificate, `Set>1`, "Set>2"),
	"UserKeyPeriod must not be 0":             edit(certificate, `2592000`, "0"),
	"UserKeyPeriod must be a whole number":    edit(certificate, `2592000`, "-1"),
}

var badGroups = map[string]string{
	"version 2 needs a later release": edit(groups, "version = 1", "version = 2\nnew = 1"),
	"must begin with version":         edit(groups, "version = 1", ""),
	"line 4: this is not valid TOML":  edit(groups, "'"+gmk+"'", gmk),
	"line 7: unknown key":             groups + gmk + " = 1",
	"key must be 32 hex digits":       edit(groups, gmk, gmk+"00"),
	"id must be 8":                    edit(groups, "09bf", ""),
	"id must begin with 0":            edit(groups, "09bf", "19bf"),
	"rand must be 16":                 edit(groups, "0e0f", ""),
	"group is missing":                edit(groups, "group = .*", ""),
	"either i_message":                groups + "i_message = 'AAAA'",
	"signer":                          edit(groups, "(?s)key =.*", "i_message = 'AAAA'"),
	"must be base64":                  edit(groups, "(?s)key =.*", "i_message = '?'\nsigner = 'gms'"),
	"nested deeper":                   "a = " + strings.Repeat("[", 1000),
}

func TestErrorsNameTheCauseButNoKey(t *testing.T) {
	check := func(parse func(string) (Contents, error), cases map[string]string) {
		for want, text := range cases {
			_, err := parse(text)
			if err == nil || !strings.Contains(err.Error(), want) || regexp.MustCompile(`[[:xdigit:]]{8}`).MatchString(err.Error()) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
	check(ParseResponse, badResponses)
	check(ParseGroups, badGroups)
}

func TestOversizedFileIsRefused(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "big.xml"), bytes.Repeat([]byte(" "), maxFileSize+1), fileMode); err != nil {
		t.Fatal(err)
	}
	if _, err := Read(dir); err == nil || !strings.Contains(err.Error(), "big.xml: the file is larger") {
		t.Errorf("got %v", err)
	}
}

func TestFailedWriteLeavesNothing(t *testing.T) {
	sets, _ := ParseResponse(keySet)
	layout := Layout{Contents: sets, Master: &Master{}, FileNames: map[string]string{user.Text("uri"): strings.Repeat("too long", 100)}}
	parent := filepath.Join(t.TempDir(), "new")
	if err := layout.Write(filepath.Join(parent, "keys"), time.Time{}); err == nil {
		t.Fatal("wrote a file whose name is too long")
	}
	if _, err := os.Stat(parent); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("%s is still there: %v", parent, err)
	}
}

// Whatever is read can be exported: written, it reads back and is written the same again.
func FuzzParseResponse(f *testing.F) {
	f.Add(edit(certificate, `</KmsCertificate>`, "<KmsDomainList><KmsDomain>example.org</KmsDomain></KmsDomainList>$0"))
	for _, cases := range []map[string]string{keySetVariants, badResponses} {
		for _, text := range cases {
			f.Add(text)
		}
	}
	rewrite := func(text string) (string, error) {
		c, err := ParseResponse(text)
		switch {
		case len(c.Certificates) > 0:
			return string(formatCertificates(c.Certificates, "home", time.Time{})), nil
		case len(c.KeySets) > 0:
			return string(formatKeySets(c.KeySets, time.Time{})), nil
		}
		return "", err
	}
	f.Fuzz(func(t *testing.T, text string) { checkStable(t, rewrite, text) })
}

func FuzzParseGroups(f *testing.F) {
	f.Add(groups)
	f.Add(groups + "[[gmk]]\ngroup = 'g'\nname = 'n'\ncurrent = true\ni_message = 'AAAA'\nsigner = 'gms'")
	for _, text := range badGroups {
		f.Add(text)
	}
	rewrite := func(text string) (string, error) {
		c, err := ParseGroups(text)
		if err != nil {
			return "", err
		}
		data, err := formatGroups(c.GroupKeys)
		return string(data), err
	}
	f.Fuzz(func(t *testing.T, text string) { checkStable(t, rewrite, text) })
}

func checkStable(t *testing.T, rewrite func(string) (string, error), text string) {
	first, err := rewrite(text)
	if err != nil && CheckName(err.Error()) != nil {
		t.Fatalf("the error %q is not safe to print", err)
	}
	if first == "" {
		return
	}
	if second, err := rewrite(first); err != nil || second != first {
		t.Fatalf("%s\nreads back as\n%s\nwith error %v", first, second, err)
	}
}
