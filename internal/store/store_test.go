package store_test

import (
	"database/sql"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/trackwatch/trackwatch/ingest"
	"github.com/trackwatch/trackwatch/internal/store"
	"github.com/trackwatch/trackwatch/monitor"
	"github.com/trackwatch/trackwatch/monitor/measure"
)

var epoch = time.Date(2026, 3, 2, 8, 0, 0, 0, time.UTC)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openRecord(t *testing.T, dir string) *store.Store {
	t.Helper()
	s, err := store.Open(dir)
	check(t, err)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

// smallRecord writes a survey of five readings, a stop-work and a voiding.
func smallRecord(t *testing.T, dir string) *store.Store {
	t.Helper()
	s := openRecord(t, dir)
	survey := &ingest.Entry{Time: epoch, Kind: ingest.EntrySurvey, Source: "crew", File: ingest.File{Name: "day.csv", Data: []byte("the file")}}
	for i := range 5 {
		survey.Readings = append(survey.Readings, monitor.Reading{Point: "A", Source: "crew", Time: epoch.Add(time.Duration(i) * time.Minute),
			Position: measure.Position{Northing: measure.Some(measure.Length(math.Copysign(0, -1))), Elevation: measure.Some(measure.Length(i))}})
	}
	survey.Events = []ingest.Routed{{Event: monitor.Event{ID: "e1", Time: epoch, Kind: monitor.KindStopWork, Points: []string{"A"}, Summary: "Stop 100%."}}}
	check(t, s.Commit([]*ingest.Entry{survey}, monitor.Snapshot{"site": []byte("stopped")}))
	check(t, s.Commit([]*ingest.Entry{{Time: epoch, Kind: ingest.EntryEvents, Voids: []int64{2}}}, nil))
	check(t, s.Commit(nil, monitor.Snapshot{"site": []byte("still stopped"), "empty": nil}))
	return s
}

func editRecord(t *testing.T, dir, statement string) {
	t.Helper()
	db, err := sql.Open("sqlite", filepath.Join(dir, store.FileName))
	check(t, err)
	_, err = db.ExecContext(t.Context(), statement)
	check(t, errors.Join(err, db.Close()))
}

func TestVerifyFindsEveryKindOfEdit(t *testing.T) {
	for _, edit := range []string{
		"UPDATE readings SET elevation = elevation + 0.000001 WHERE id = 3",
		"UPDATE readings SET flags = 2 WHERE id = 3",
		"UPDATE readings SET easting = 0 WHERE id = 3",
		"DELETE FROM readings WHERE id = 5",
		"INSERT INTO readings SELECT 6, 9, point, source, time, 0, 0, 0, 0, '' FROM readings WHERE id = 1",
		"UPDATE events SET body = replace(body, 'Stop', 'Go')",
		"DELETE FROM recent WHERE id = 3",
		"UPDATE recent SET point = 'B' WHERE id = 3",
		"INSERT INTO filed SELECT * FROM recent",
		"DELETE FROM events",
		"DELETE FROM voids",
		"INSERT INTO voids VALUES (4, 2)",
		"UPDATE entries SET file = x'00' WHERE seq = 1",
		"UPDATE entries SET source = 'someone else' WHERE seq = 1",
		"DELETE FROM entries WHERE seq = 2",
		"DELETE FROM entries WHERE seq = 3",
		"UPDATE state SET value = x'00' WHERE key = 'site'",
	} {
		dir := t.TempDir()
		s := smallRecord(t, dir)
		head, err := s.Head(t.Context())
		check(t, err)
		if v, err := s.Verify(t.Context(), head.Hash); err != nil || v.Head != head || !v.Found || v.Readings != 5 || v.Events != 1 {
			t.Fatalf("before the edit: got %+v, %v", v, err)
		}
		editRecord(t, dir, edit)
		if _, err := s.Verify(t.Context(), ""); err == nil {
			t.Errorf("not found: %s", edit)
		}
	}
}

func TestARecordThatCannotBeTrustedIsNotOpened(t *testing.T) {
	for edit, want := range map[string]string{
		"DELETE FROM state":        "saved state",
		"PRAGMA user_version = 99": "upgrade trackwatch",
		"":                         "restore a backup",
	} {
		dir := t.TempDir()
		check(t, smallRecord(t, dir).Close())
		if edit == "" {
			check(t, os.WriteFile(filepath.Join(dir, store.FileName), []byte(strings.Repeat("rubbish ", 2000)), 0o600))
		} else {
			editRecord(t, dir, edit)
		}
		if _, err := store.Open(dir); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v", edit, err)
		}
	}
}

func TestOneOwnerAndOneSite(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "odd ?#% name")
	s := openRecord(t, dir)
	if _, err := store.Open(dir); err == nil || !strings.Contains(err.Error(), "already running") {
		t.Errorf("a second owner: got %v", err)
	}
	check(t, s.Claim(t.Context(), "elm"))
	if err := s.Claim(t.Context(), "oak"); err == nil {
		t.Error("another site was let in")
	}
}

func TestAroundGivesNeighbours(t *testing.T) {
	s := smallRecord(t, t.TempDir())
	got, err := s.Around("A", epoch.Add(2*time.Minute), epoch.Add(2*time.Minute), 1)
	if err != nil || len(got) != 3 || !got[0].Voided || got[2].Elevation.Value != 3 || got[2].Easting.Valid {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestPagingSkipsNothingAmongEqualTimes(t *testing.T) {
	s := openRecord(t, t.TempDir())
	entry := &ingest.Entry{Time: epoch, Kind: ingest.EntryRound}
	const count = 4500
	for i := range count {
		entry.Readings = append(entry.Readings, monitor.Reading{Point: "A", Time: epoch.Add(-time.Duration(i/7) * time.Second)})
	}
	check(t, s.Commit([]*ingest.Entry{entry}, nil))
	seen := map[int64]bool{}
	for r, err := range s.PointReadings(t.Context(), "A", time.Time{}, time.Time{}) {
		check(t, err)
		seen[r.ID] = true
	}
	if len(seen) != count {
		t.Errorf("got %d readings", len(seen))
	}
}

func TestAPointsReadingsAreInOrderWhetherFiledOrNot(t *testing.T) {
	dir, random := t.TempDir(), rand.New(rand.NewPCG(1, 0))
	var want []time.Time
	// Each opening adds over half of what is filed at one time, so some are filed and some not.
	for range 3 {
		s, round := openRecord(t, dir), &ingest.Entry{Time: epoch, Kind: ingest.EntryRound}
		for i := range 2507 {
			r := monitor.Reading{Point: [2]string{"A", "B"}[i%2], Time: epoch.Add(time.Duration(random.IntN(1e6)) * time.Second)}
			if round.Readings = append(round.Readings, r); r.Point == "A" {
				want = append(want, r.Time)
			}
		}
		check(t, s.Commit([]*ingest.Entry{round}, nil))
		slices.SortFunc(want, time.Time.Compare)
		var got []time.Time
		for r, err := range s.PointReadings(t.Context(), "A", time.Time{}, time.Time{}) {
			check(t, err)
			got = append(got, r.Time)
		}
		near, err := s.Around("A", want[100], want[110], 5)
		check(t, err)
		if !slices.Equal(got, want) || !slices.EqualFunc(near, want[95:116], func(r monitor.Reading, at time.Time) bool { return r.Time.Equal(at) }) {
			t.Fatalf("got %d readings of %d, and %d neighbours of 21, or not in order", len(got), len(want), len(near))
		}
		_, err = s.Verify(t.Context(), "")
		check(t, errors.Join(err, s.Close()))
	}
	editRecord(t, dir, "DELETE FROM filed WHERE id = 1")
	if _, err := openRecord(t, dir).Verify(t.Context(), ""); err == nil {
		t.Error("nothing had been filed, or a filed key was not missed")
	}
}

func TestEventFiltersTakeTextAsText(t *testing.T) {
	s := smallRecord(t, t.TempDir())
	for want, filters := range [][]store.EventFilter{
		{{Point: "B"}, {Text: "S%p"}, {Text: "' OR 1=1 --"}, {Kinds: []monitor.Kind{monitor.KindNote}}, {To: epoch}, {By: "crew"}},
		{{}, {Point: "A"}, {Text: "STOP 100%"}, {Kinds: []monitor.Kind{monitor.KindStopWork}}, {From: epoch}},
	} {
		for _, f := range filters {
			if got, err := s.Events(t.Context(), f); err != nil || len(got) != want {
				t.Errorf("%+v: got %d events, %v; want %d", f, len(got), err, want)
			}
		}
	}
}

func TestUsersAreAddedAndRevokedBesideTheOwner(t *testing.T) {
	dir := t.TempDir()
	owner := openRecord(t, dir)
	visitor, err := store.Visit(dir, false)
	check(t, err)
	defer visitor.Close()
	user := monitor.User{Name: "roadmaster", Role: monitor.Railroad}
	token, err := visitor.AddUser(epoch, user)
	check(t, err)
	if got, err := owner.Authenticate(t.Context(), token); err != nil || got != user {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := visitor.AddUser(epoch, monitor.User{Name: "Roadmaster", Role: monitor.Viewer}); err == nil {
		t.Error("the name was given out twice")
	}
	check(t, visitor.RevokeUser(epoch, user.Name))
	if _, err := owner.Authenticate(t.Context(), token); !errors.Is(err, store.ErrNotFound) {
		t.Errorf("a revoked token: got %v", err)
	}
	files, _ := filepath.Glob(filepath.Join(dir, "*"))
	check(t, errors.Join(owner.Close(), visitor.Close()))
	for _, file := range files {
		if data, _ := os.ReadFile(file); strings.Contains(string(data), token) {
			t.Errorf("%s holds the token", file)
		}
	}
}

func TestAVisitorDoesNotUpgradeTheRecordUnderItsOwner(t *testing.T) {
	dir := t.TempDir()
	owner := smallRecord(t, dir)
	editRecord(t, dir, `DROP VIEW by_point; DROP TABLE recent; DROP TABLE filed;
		CREATE INDEX readings_by_point ON readings (point, time); PRAGMA user_version = 1`)
	if _, err := store.Visit(dir, false); err == nil || !strings.Contains(err.Error(), "restart") {
		t.Errorf("beside an owner of format 1: got %v", err)
	}
	check(t, owner.Close())
	visitor, err := store.Visit(dir, false)
	check(t, err)
	_, err = visitor.Verify(t.Context(), "")
	check(t, errors.Join(err, openRecord(t, dir).Close(), visitor.Close()))
}
