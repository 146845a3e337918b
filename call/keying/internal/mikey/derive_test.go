package mikey

import (
	"testing"
	"time"

	"sidetone/call/keying/internal/secret"
	"sidetone/call/keying/internal/vectors"
)

func TestUID(t *testing.T) {
	for _, v := range vectors.Get("uid").List("cases") {
		schedule, period := Schedule{v.Seconds("period"), v.Seconds("offset")}, Period(v.Int("period_no"))
		v.Check(t, "uid", schedule.UID(v.Text("uri"), v.Text("kms_uri"), period))
		if v["ntp_seconds"] != nil && schedule.PeriodAt(ntpTime(uint32(v.Int("ntp_seconds")))) != period {
			t.Errorf("the time is not in period %d", period)
		}
	}
}

func TestPeriodsRunOnPastTheNTPWrap(t *testing.T) {
	wrap := time.Date(2036, 2, 7, 6, 28, 16, 0, time.UTC)
	if !ntpTime(0).Equal(wrap) || !ntpTime(1<<32-1).Equal(wrap.Add(-time.Second)) {
		t.Errorf("the wrap reads as %v, %v", ntpTime(1<<32-1), ntpTime(0))
	}
	schedule := ScheduleFrom(wrap, 7*time.Hour)
	period := schedule.PeriodAt(wrap)
	if !schedule.Start(period).Equal(wrap) || schedule.PeriodAt(wrap.Add(-time.Second)) != period-1 {
		t.Errorf("period %d starts at %v", period, schedule.Start(period))
	}
}

func TestKeyDerivation(t *testing.T) {
	check := func(v vectors.Block, root string, bundle KeyID) {
		key, salt := DeriveSRTP(secret.New(v.Hex(root)), Session(v.Int("cs_id")), bundle, v.Hex("RAND"))
		v.Check(t, "master_key", key)
		v.Check(t, "master_salt", salt)
	}
	all := vectors.Get("key_derivation")
	for _, v := range all.List("master") {
		check(v, "TGK", KeyID(bigEndian(v.Hex("CSB_ID"))))
	}
	for _, v := range all.List("group") {
		id := KeyID(bigEndian(v.Hex("GMK_ID"))).Salted(secret.New(v.Hex("GMK")), v.Text("user"))
		if id.String() != v.Text("GUK_ID") {
			t.Errorf("GUK-ID = %v, want %s", id, v.Text("GUK_ID"))
		}
		check(v, "GMK", id)
	}
}
