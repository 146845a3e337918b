package drill

import (
	stdflag "flag"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"
)

var seeds = stdflag.Uint64("seeds", 3, "how many seeds to run each drill under")

func mustPass(t *testing.T, d *Drill, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	for seed := range *seeds {
		run, err := d.Start(Options{Seed: seed + 1})
		if err != nil {
			t.Fatal(err)
		}
		if failure := run.Finish(); failure != nil {
			t.Fatalf("\n%s%v", run.Ladder(), failure)
		}
	}
}

func TestEmbedded(t *testing.T) {
	for _, name := range Names() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d, err := Embedded(name)
			mustPass(t, d, err)
			if d.Title == "" || d.steps[0].narration == "" {
				t.Error("a lesson needs a title, and starts with narration")
			}
		})
	}
}

func TestDrills(t *testing.T) {
	err := filepath.WalkDir("testdata", func(path string, _ fs.DirEntry, err error) error {
		if name, ok := strings.CutSuffix(strings.TrimPrefix(filepath.ToSlash(path), "testdata/"), extension); ok {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				d, err := Load(path)
				mustPass(t, d, err)
			})
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
