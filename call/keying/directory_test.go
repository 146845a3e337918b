package keying

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"sidetone/call/keying/internal/keyfile"
	"sidetone/call/keying/internal/mikey"
	"sidetone/call/keying/internal/secret"
)

func initialised(t *testing.T) string {
	dir := filepath.Join(t.TempDir(), "trial", "keys")
	must(Init(dir, users, groups, noon, 30*day, seeded(1)))
	return dir
}

// privateFiles returns the files under dir, and fails unless only the owner may open them and their folders.
func privateFiles(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		want := fs.ModeDir | 0o700
		if !entry.IsDir() {
			want, files[name] = 0o600, string(must(os.ReadFile(filepath.Join(dir, name))))
		}
		if mode := must(entry.Info()).Mode(); mode != want {
			t.Errorf("%s has mode %v", name, mode)
		}
		return err
	})
	return must(files, err)
}

func TestInitGivesKeysThatWorkAtOnce(t *testing.T) {
	dir := t.TempDir()
	summary := must(Init(dir, users, groups, noon, 30*day, seeded(1)))
	a, b := must(Load(dir, alpha)), must(Load(dir, bravo))
	checkPrivateCall(t, a, b, noon.Add(-day))
	checkPrivateCall(t, a, b, noon.Add(30*day-time.Second))
	checkHeard(t, joinFire(t, a), joinFire(t, b))
	if _, ok := a.Group(medic, nil); ok || a.HasGroup(medic) {
		t.Error("there is a key for a group that was not named")
	}
	if n := len(privateFiles(t, dir)); n != 5 {
		t.Errorf("%d files were written", n)
	}
	if read := must(Summarise(dir)); !reflect.DeepEqual(read, summary) {
		t.Errorf("Init reported\n%vbut the directory holds\n%v", summary, read)
	}
}

func TestNothingIsOverwritten(t *testing.T) {
	dir := initialised(t)
	before := privateFiles(t, dir)
	_, err := Init(dir, users, groups, noon, day, seeded(2))
	checkError(t, err, "never overwritten")
	checkError(t, Export(dir, alpha, dir), "never overwritten")
	if !reflect.DeepEqual(privateFiles(t, dir), before) {
		t.Error("the files changed")
	}
}

func TestInitRefusesBadRequests(t *testing.T) {
	dir := t.TempDir()
	for _, c := range []struct {
		users    []Named
		validity time.Duration
		want     string
	}{
		{users, 0, "at most 3650 days"},
		{users, maxValidity + day, "at most 3650 days"},
		{nil, day, "no users"},
		{[]Named{{"a", alpha}, {"b", alpha}}, day, "listed twice"},
		{[]Named{{"a", ""}}, day, `the ID of the user "a" is missing`},
		{[]Named{{"a", alpha}, {"a", bravo}}, day, "file exists"},
	} {
		_, err := Init(dir, c.users, groups, noon, c.validity, seeded(1))
		checkError(t, err, c.want)
	}
	if left := must(os.ReadDir(dir)); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestAnyNameStaysInsideTheDirectory(t *testing.T) {
	const id = "sip:ü&<'@example.org"
	dir := t.TempDir()
	must(Init(dir, []Named{{"../../.x", id}}, nil, noon, day, seeded(1)))
	if _, err := Load(dir, id); err != nil {
		t.Error(err)
	}
}

func TestExportHoldsOnlyOneUsersShare(t *testing.T) {
	dir, share := initialised(t), filepath.Join(t.TempDir(), "share")
	if err := Export(dir, alpha, share); err != nil {
		t.Fatal(err)
	}
	a, b := must(Load(share, alpha)), must(Load(dir, bravo))
	checkPrivateCall(t, b, a, noon)
	checkHeard(t, joinFire(t, a), joinFire(t, b))

	all, exported := privateFiles(t, dir), fmt.Sprint(privateFiles(t, share))
	withheld := regexp.MustCompile(`[[:xdigit:]]{64,}`).FindAllString(all["master-secret.toml"]+all["users/bravo.xml"], -1)
	if len(withheld) != 5 || slices.ContainsFunc(withheld, func(key string) bool { return strings.Contains(exported, key) }) {
		t.Errorf("of the %d keys to withhold, some are in the share", len(withheld))
	}
	_, err := Load(share, bravo)
	checkError(t, err, `no keys for "`+bravo)
	checkError(t, Export(dir, charlie, t.TempDir()), `no keys for "`+charlie)
}

// Never regenerate testdata/version1: it stands for the directories that users already have.
func TestVersion1DirectoryStillOpens(t *testing.T) {
	const dir = "testdata/version1"
	a, b := must(Load(dir, alpha)), must(Load(dir, bravo))
	checkPrivateCall(t, a, b, noon)
	checkHeard(t, joinFire(t, a), joinFire(t, b))
	summary := must(Summarise(dir))
	summary.Warnings = nil // a checkout does not keep file modes
	if want := string(must(os.ReadFile("testdata/version1.txt"))); summary.String() != want {
		t.Errorf("got\n%vwant\n%s", summary, want)
	}
}

// withPeriods lays out alpha's keys for some periods, counted from the one that holds noon.
func withPeriods(periods ...int) keyfile.Layout {
	kms := must(newKMS(mikey.ScheduleFrom(noon, 30*day), seeded(1)))
	var l keyfile.Layout
	var sets []keyfile.KeySet
	for _, n := range periods {
		l = must(kms.layout(users[:1], groups, noon.Add(time.Duration(n)*30*day)))
		sets = append(sets, l.KeySets...)
	}
	l.KeySets = sets
	return l
}

func TestLoadExplainsBadKeys(t *testing.T) {
	other := must(must(NewKMS(seeded(2))).layout(users, groups, noon))
	retired := keyfile.GroupKey{Group: fire, Key: other.GroupKeys[0].Key, ID: 1, Rand: make([]byte, 16)}
	for want, damage := range map[string]func(*keyfile.Layout){
		"there are no key sets here":       func(l *keyfile.Layout) { l.KeySets = nil },
		"the response to the init request": func(l *keyfile.Layout) { l.Certificates = nil },
		"PubAuthKey is not a point":        func(l *keyfile.Layout) { l.Certificates[0].KPAK[9]++ },
		"PubEncKey is not a point":         func(l *keyfile.Layout) { l.Certificates[0].Z[9]++ },
		"its UserID does not follow":       func(l *keyfile.Layout) { l.KeySets[0].Period++ },
		"the signing key does not fit":     func(l *keyfile.Layout) { l.KeySets[0].SSK = other.KeySets[0].SSK },
		"the decryption key does not fit":  func(l *keyfile.Layout) { l.KeySets[0].RSK = other.KeySets[0].RSK },
		"hex or base64 text": func(l *keyfile.Layout) {
			l.KeySets[0].SSK, l.KeySets[0].RSK = other.KeySets[0].SSK, other.KeySets[0].RSK
		},
		"is given twice":                func(l *keyfile.Layout) { l.GroupKeys = append(l.GroupKeys, l.GroupKeys...) },
		"exactly one must have current": func(l *keyfile.Layout) { l.GroupKeys = append(l.GroupKeys, retired) },
	} {
		l := withPeriods(0)
		damage(&l)
		_, err := Load(written(t, l), alpha)
		checkError(t, err, want)
	}

	mixed := written(t, withPeriods(0))
	must(Init(filepath.Join(mixed, "older"), users, groups, noon, day, seeded(3)))
	_, err := Load(mixed, alpha)
	checkError(t, err, "two different certificates")
}

func TestGroupSendsWithTheCurrentKeyAndHearsAny(t *testing.T) {
	l := must(must(NewKMS(seeded(1))).layout(users, groups, noon))
	behind := must(Load(written(t, l), alpha))
	l.GroupKeys = append(l.GroupKeys, keyfile.GroupKey{Group: fire, Current: true, Key: secret.New(make([]byte, 16)), ID: 1, Rand: make([]byte, 16)})
	ahead := must(Load(written(t, l), bravo))
	checkHeard(t, joinFire(t, behind), joinFire(t, ahead))
	_, err := joinFire(t, behind).UnprotectRTP(must(joinFire(t, ahead).ProtectRTP(speech)))
	checkError(t, err, "a key that we do not hold")
}

func TestExpiryWarnings(t *testing.T) {
	l := withPeriods(3, 0, 2)
	l.KeySets[0].Validity.To = noon.Add(110*day - time.Second)
	k := must(Load(written(t, l), alpha))
	for days, want := range map[int]string{
		-1:  "[the keys are not valid until 2026-01-01 12:00 UTC",
		0:   "[a key period is missing: private calls will fail from 2026-01-31 12:00 UTC to 2026-03-02 12:00 UTC]",
		89:  "[]",
		102: "[]",
		103: "[the keys expire at 2026-04-21 12:00 UTC",
		110: "[the keys expired at 2026-04-21 12:00 UTC",
	} {
		if got := fmt.Sprint(k.Warnings(noon.AddDate(0, 0, days))); !strings.HasPrefix(got, want) {
			t.Errorf("day %d: got %s, want %s", days, got, want)
		}
	}
}

func TestLooseModesAreWarnedOf(t *testing.T) {
	dir := initialised(t)
	for _, name := range []string{"certificate.xml", "groups.toml", "master-secret.toml"} {
		if err := os.Chmod(filepath.Join(dir, name), 0o640); err != nil {
			t.Fatal(err)
		}
	}
	if got := must(Load(dir, alpha)).Warnings(noon); len(got) != 1 || !strings.Contains(got[0], `groups.toml" and 1 more`) {
		t.Errorf("got %q", got)
	}
}

func TestSecretsDoNotPrint(t *testing.T) {
	kms := must(NewKMS(seeded(1)))
	l := must(kms.layout(users, groups, noon))
	k := must(Load(written(t, l), alpha))
	set := l.KeySets[0]
	secrets := []secret.Bytes{kms.seed, l.Master.KSAK, l.Master.Z, set.SSK, set.RSK, l.GroupKeys[0].Key}
	gmk := groupKey{must(k.openGroupKey(l.GroupKeys[0]))}
	_, sendSalt := gmk.Master(gmk.SenderID(alpha))()
	secrets = append(secrets, secret.New(sendSalt))

	for _, value := range []any{kms, k, l, gmk, joinFire(t, k), must(k.keySets[0].signer()), must(k.keySets[0].receiver())} {
		asJSON, _ := json.Marshal(value)
		printed := string(asJSON)
		for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%x", "%d"} {
			printed += fmt.Sprintf(verb, value) + fmt.Sprintf(verb, struct{ hidden any }{value})
		}
		for _, s := range secrets {
			part := s.Reveal()[:9]
			for _, form := range []string{string(part), fmt.Sprintf("%x", part), fmt.Sprintf("%d", part), fmt.Sprintf("%#v", part)[6:], string(must(json.Marshal(part)))} {
				if strings.Contains(printed, form[1:len(form)-1]) {
					t.Errorf("%T prints a secret as %q", value, form)
				}
			}
		}
	}
}

func BenchmarkLoad(b *testing.B) {
	for _, count := range []int{1, 120} {
		periods := make([]int, count)
		for i := range periods {
			periods[i] = i
		}
		dir := written(b, withPeriods(periods...))
		b.Run(fmt.Sprint(count, " periods"), func(b *testing.B) {
			for b.Loop() {
				must(Load(dir, alpha))
			}
		})
	}
}
