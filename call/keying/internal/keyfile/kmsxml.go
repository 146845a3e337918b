package keyfile

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"encoding/xml"
	"errors"
	"fmt"
	"strings"
	"time"

	"sidetone/call/keying/internal/eccsi"
	"sidetone/call/keying/internal/mikey"
	"sidetone/call/keying/internal/sakke"
	"sidetone/call/keying/internal/secret"
)

const (
	hashedUIDFormat = 2
	parameterSet    = 1
)

// Validity is a span of time. A zero end is open.
type Validity struct{ From, To time.Time }

// Certificate is a KMS's public data (TS 33.180 annex D.3.2).
type Certificate struct {
	URI      string
	Schedule mikey.Schedule
	Z, KPAK  []byte
	Domains  []string // the user domains that it serves, if it says
	Validity Validity
}

// KeySet is one user's keys for one period (annex D.3.3).
type KeySet struct {
	KMS, User string
	Period    mikey.Period
	UID, PVT  []byte
	RSK, SSK  secret.Bytes
	Validity  Validity
}

// ParseResponse reads a saved KMS response. It does not check XML signatures.
func ParseResponse(text string) (Contents, error) {
	root, err := parseXML(text)
	if err != nil {
		return Contents{}, err
	}
	if failures := root.findAll("KmsError"); len(failures) > 0 {
		f := &form{element: failures[0]}
		return Contents{}, fmt.Errorf("the KMS answered with error %.20q: %.200q", f.optional("ErrorCode"), f.optional("ErrorMsg"))
	}
	if len(root.findAll("KmsMessage")) == 0 {
		return Contents{}, errors.New("this is not a KMS response: it has no KmsMessage element")
	}
	var c Contents
	for _, e := range root.findAll("KmsCertificate") {
		f := &form{element: e}
		if c.Certificates = append(c.Certificates, readCertificate(f)); f.err != nil {
			return Contents{}, f.err
		}
	}
	for _, e := range root.findAll("KmsKeySet") {
		f := &form{element: e}
		if c.KeySets = append(c.KeySets, readKeySet(f)); f.err != nil {
			return Contents{}, f.err
		}
	}
	return c, nil
}

func readCertificate(f *form) Certificate {
	c := Certificate{Validity: readValidity(f), URI: f.identity("KmsUri")}
	if f.number("UserIdFormat") != hashedUIDFormat {
		f.fail("UserIdFormat", "must be %d, the hashed UID of TS 33.180 annex F.2.1", hashedUIDFormat)
	}
	if f.optional("ParameterSet") != "" && f.number("ParameterSet") != parameterSet {
		f.fail("ParameterSet", "must be %d", parameterSet)
	}
	c.Schedule.Length = time.Duration(f.number("UserKeyPeriod")) * time.Second
	c.Schedule.Offset = time.Duration(f.number("UserKeyOffset")) * time.Second
	if c.Schedule.Length == 0 {
		f.fail("UserKeyPeriod", "must not be 0")
	}
	c.Z = f.key("PubEncKey", sakke.PointSize)
	c.KPAK = f.key("PubAuthKey", eccsi.PointSize)
	for _, domain := range f.findAll("KmsDomain") {
		c.Domains = append(c.Domains, strings.ToLower(domain.content()))
	}
	return c
}

func readKeySet(f *form) KeySet {
	return KeySet{
		Validity: readValidity(f),
		KMS:      f.identity("KmsUri"),
		User:     f.identity("UserUri"),
		Period:   mikey.Period(f.number("KeyPeriodNo")),
		UID:      readUID(f),
		RSK:      secret.New(f.key("UserDecryptKey", sakke.PointSize)),
		SSK:      secret.New(f.key("UserSigningKeySSK", eccsi.ScalarSize)),
		PVT:      f.key("UserPubTokenPVT", eccsi.PointSize),
	}
}

// readUID takes base64, as the schema says, or hex, as some KMSs write.
func readUID(f *form) []byte {
	text := withoutSpace(f.required("UserID"))
	for _, decode := range []func(string) ([]byte, error){base64.StdEncoding.DecodeString, hex.DecodeString} {
		if uid, err := decode(text); err == nil && len(uid) == sha256.Size {
			return uid
		}
	}
	f.fail("UserID", "must be %d octets in base64 or hex", sha256.Size)
	return nil
}

func readValidity(f *form) Validity {
	if revoked := f.optional("Revoked"); strings.EqualFold(revoked, "true") || revoked == "1" {
		f.fail("Revoked", "is set: the KMS has withdrawn this %s, so fetch a new one", f.name)
	}
	return Validity{f.time("ValidFrom"), f.time("ValidTo")}
}

// formatCertificates writes the response to an init or a certcache request.
func formatCertificates(certificates []Certificate, home string, now time.Time) []byte {
	request, holder, role := "certcache", "KmsCertCache", "External"
	if certificates[0].URI == home {
		request, holder, role = "init", "KmsInit", "Root"
	}
	return formatResponse(home, home, request, holder, now, func(w *xmlWriter) {
		for _, c := range certificates {
			w.nest("KmsCertificate", ` Version="1.1.0" Role="`+role+`"`, func() { w.certificate(c) })
		}
	})
}

// formatKeySets writes the response to a keyprov request. The key sets are one user's.
func formatKeySets(sets []KeySet, now time.Time) []byte {
	return formatResponse(sets[0].User, sets[0].KMS, "keyprov", "KmsKeyProv", now, func(w *xmlWriter) {
		for _, k := range sets {
			w.nest("KmsKeySet", ` Version="1.1.0"`, func() { w.keySet(k) })
		}
	})
}

func formatResponse(user, kms, request, holder string, now time.Time, body func(*xmlWriter)) []byte {
	w := &xmlWriter{}
	w.WriteString(xml.Header)
	const attributes = ` xmlns="urn:3gpp:ns:mcsecKMSInterface:1.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" Version="1.0.0"`
	w.nest("KmsResponse", attributes, func() {
		w.leaf("UserUri", "", user)
		w.leaf("KmsUri", "", kms)
		w.time("Time", now)
		w.leaf("ClientReqUrl", "", "https://"+kms+"/keymanagement/identity/v1/"+request)
		w.nest("KmsMessage", "", func() {
			w.nest(holder, ` Version="1.0.0"`, func() { body(w) })
		})
	})
	return w.Bytes()
}

func (w *xmlWriter) certificate(c Certificate) {
	w.leaf("KmsUri", "", c.URI)
	w.time("ValidFrom", c.Validity.From)
	w.time("ValidTo", c.Validity.To)
	w.number("UserIdFormat", hashedUIDFormat)
	w.number("UserKeyPeriod", int64(c.Schedule.Length/time.Second))
	w.number("UserKeyOffset", int64(c.Schedule.Offset/time.Second))
	w.leaf("PubEncKey", "", fmt.Sprintf("%X", c.Z))
	w.leaf("PubAuthKey", "", fmt.Sprintf("%X", c.KPAK))
	w.number("ParameterSet", parameterSet)
	if len(c.Domains) > 0 {
		w.nest("KmsDomainList", "", func() {
			for _, domain := range c.Domains {
				w.leaf("KmsDomain", "", domain)
			}
		})
	}
}

func (w *xmlWriter) keySet(k KeySet) {
	const plainKey = ` xsi:type="KeyContentType"`
	w.leaf("KmsUri", "", k.KMS)
	w.leaf("UserUri", "", k.User)
	w.leaf("UserID", "", base64.StdEncoding.EncodeToString(k.UID))
	w.time("ValidFrom", k.Validity.From)
	w.time("ValidTo", k.Validity.To)
	w.number("KeyPeriodNo", int64(k.Period))
	w.leaf("UserDecryptKey", plainKey, fmt.Sprintf("%X", k.RSK.Reveal()))
	w.leaf("UserSigningKeySSK", plainKey, fmt.Sprintf("%X", k.SSK.Reveal()))
	w.leaf("UserPubTokenPVT", plainKey, fmt.Sprintf("%X", k.PVT))
}
