package store

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"time"
)

// Summaries hold the outline of each point's readings in buckets of time, at a
// few widths. They are derived from the readings, outside the ingest commit and
// outside the chain, and hold positions, so that no new baseline outdates them.
const (
	// finestBucket is in microseconds. Each tier's buckets are 1<<tierShift times as wide as those of the one below.
	finestBucket = int64(30 * time.Minute / time.Microsecond)
	tierShift    = 2
	tiers        = 5

	// The cursors: the id of the last reading taken in, and the entry of the last voiding.
	summarisedReadings = "summaries/readings"
	summarisedVoids    = "summaries/voids"

	// Fewer than leastSummarised new readings are left alone: a chart reads that
	// many in a few milliseconds, and a gateway's flash card is spared the writes.
	leastSummarised = 4000
	// mostSummarised readings, or mostBuckets of the finest, bound the memory that catching up takes.
	mostSummarised = 50_000
	mostBuckets    = 2000
	// bucketsPerCommit keeps the writing connection free for readings.
	bucketsPerCommit = 200
	// floodReadings that arrive while one page is summarised are a flood.
	floodReadings  = 1000
	summariseEvery = 10 * time.Second
)

func widthOf(tier int) int64 { return finestBucket << (tier * tierShift) }

// bucket is one stretch of one point's history.
type bucket struct {
	point string
	tier  int
	// index counts widths from 1970.
	index int64
}

func bucketAt(point string, tier int, micros int64) bucket {
	index := micros / widthOf(tier)
	if micros%widthOf(tier) < 0 {
		index--
	}
	return bucket{point, tier, index}
}

func (b bucket) span() span { return span{b.index * widthOf(b.tier), (b.index + 1) * widthOf(b.tier)} }

func (b bucket) parent() bucket { return bucket{b.point, b.tier + 1, b.index >> tierShift} }

// KeepSummaries keeps what Series reads up to date, until ctx ends. One may run
// on a record at a time. Without it Series is still right, but slower.
func (s *Store) KeepSummaries(ctx context.Context, log *slog.Logger) {
	for failing := false; ; {
		started, rest := time.Now(), summariseEvery
		before, _ := s.LastReadingID(ctx) // summarise meets the same error
		more, err := s.summarise(ctx, leastSummarised)
		if err != nil && !failing && ctx.Err() == nil {
			log.Warn("charts may be slow until their summaries can be kept again", "error", err)
		}
		// Catching up takes half of one core at most, and stands aside for a flood of readings.
		if failing = err != nil; more {
			if after, _ := s.LastReadingID(ctx); after-before < floodReadings {
				rest = time.Since(started)
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(rest):
		}
	}
}

// Summarise brings the summaries up to date without a rest. It must not run beside KeepSummaries.
func (s *Store) Summarise(ctx context.Context) (err error) {
	for more := true; more; {
		more, err = s.summarise(ctx, 1)
	}
	return err
}

// summarise takes in the voidings, then a page of readings if at least so many wait, and reports whether more do.
func (s *Store) summarise(ctx context.Context, least int64) (more bool, err error) {
	behind, err := s.unsummarised(ctx)
	if err == nil {
		err = s.summariseVoids(ctx, behind.voids)
	}
	if err != nil || behind.last-behind.after < max(least, 1) {
		return false, err
	}
	added, through, err := s.bucketsAfter(ctx, behind)
	if err != nil {
		return false, err
	}
	merged := map[bucket][]sample{}
	for range tiers {
		above := map[bucket][]sample{}
		if err := s.addStored(ctx, added); err != nil {
			return false, err
		}
		for b, samples := range added {
			merged[b] = outline(samples)
			above[b.parent()] = append(above[b.parent()], merged[b]...)
		}
		added = above
	}
	if err := s.putOutlines(ctx, merged); err != nil {
		return false, err
	}
	// A crash before this line has the page merged twice, which changes nothing.
	err = s.SetCursor(summarisedReadings, through)
	return err == nil && through < behind.last, err
}

// bucketsAfter sorts a page of the backlog into the finest buckets, and returns the id at which the page ends.
func (s *Store) bucketsAfter(ctx context.Context, behind backlog) (added map[bucket][]sample, through int64, err error) {
	added = map[bucket][]sample{}
	var row sampleRow
	var point string
	into := append(row.columns(), &point)
	for through = behind.after; err == nil && through < min(behind.last, behind.after+mostSummarised) && len(added) < mostBuckets; {
		after := through
		through = min(behind.last, after+pageSize)
		_, err = collect(ctx, s.readers, func(rows *sql.Rows) (none struct{}, err error) {
			err = rows.Scan(into...)
			b := bucketAt(point, 0, row.micros)
			added[b] = append(added[b], row.sample())
			return none, err
		}, selectSample+", point FROM readings WHERE id > ? AND id <= ? AND "+notVoided, after, through)
	}
	return added, through, err
}

// addStored adds to buckets of one tier what is stored for them. New readings
// mostly go into new buckets, so it takes one query for each point, not for each bucket.
func (s *Store) addStored(ctx context.Context, buckets map[bucket][]sample) error {
	type reach struct {
		bucket
		last int64
	}
	reaches := map[string]reach{}
	for b := range buckets {
		r, ok := reaches[b.point]
		if !ok {
			r = reach{b, b.index}
		}
		r.index, r.last = min(r.index, b.index), max(r.last, b.index)
		reaches[b.point] = r
	}
	for _, r := range reaches {
		_, err := collect(ctx, s.readers, func(rows *sql.Rows) (none struct{}, err error) {
			var packed sql.RawBytes
			b := r.bucket
			if err = rows.Scan(&b.index, &packed); err == nil && buckets[b] != nil {
				buckets[b], err = unpack(buckets[b], packed)
			}
			return none, err
		}, "SELECT bucket, outline FROM summaries WHERE point = ? AND tier = ? AND bucket BETWEEN ? AND ?", r.point, r.tier, r.index, r.last)
		if err != nil {
			return err
		}
	}
	return nil
}

// summariseVoids makes anew each bucket that holds a voided reading: the finest from the readings, the others from the tier below.
func (s *Store) summariseVoids(ctx context.Context, after int64) error {
	voids, err := s.voidsAfter(ctx, after)
	if err != nil || len(voids) == 0 {
		return err
	}
	for tier := range tiers {
		remade := map[bucket][]sample{}
		for _, v := range voids {
			b := bucketAt(v.point, tier, v.micros)
			if _, done := remade[b]; done {
				continue
			}
			var samples []sample
			if tier == 0 {
				samples, err = s.samples(ctx, nil, "by_point", b.point, b.span(), 0)
			} else {
				samples, err = s.outlines(ctx, nil, b.point, tier-1, b.span())
			}
			if err != nil {
				return err
			}
			remade[b] = outline(samples)
		}
		if err := s.putOutlines(ctx, remade); err != nil {
			return err
		}
	}
	return s.SetCursor(summarisedVoids, voids[len(voids)-1].entry)
}

func (s *Store) putOutlines(ctx context.Context, outlines map[bucket][]sample) error {
	inOrder := slices.SortedFunc(maps.Keys(outlines), func(a, b bucket) int {
		return cmp.Or(cmp.Compare(a.point, b.point), a.tier-b.tier, cmp.Compare(a.index, b.index))
	})
	for some := range slices.Chunk(inOrder, bucketsPerCommit) {
		err := cmp.Or(ctx.Err(), s.write(func() error {
			for _, b := range some {
				if _, err := s.exec("INSERT OR REPLACE INTO summaries VALUES (?, ?, ?, coalesce(?, x''))", b.point, b.tier, b.index, pack(outlines[b])); err != nil {
					return err
				}
			}
			return nil
		}))
		if err != nil {
			return fmt.Errorf("store summaries: %w", err)
		}
	}
	return nil
}

// outlines appends to samples those of a tier's buckets in a span that begins and ends with a bucket.
func (s *Store) outlines(ctx context.Context, samples []sample, point string, tier int, over span) ([]sample, error) {
	_, err := collect(ctx, s.readers, func(rows *sql.Rows) (none struct{}, err error) {
		var packed sql.RawBytes
		if err = rows.Scan(&packed); err == nil {
			samples, err = unpack(samples, packed)
		}
		return none, err
	}, "SELECT outline FROM summaries WHERE point = ? AND tier = ? AND bucket >= ? AND bucket < ?",
		point, tier, over.from/widthOf(tier), over.to/widthOf(tier))
	return samples, err
}

// backlog is what the summaries have yet to take in: the readings with ids above after and up to last, and the voidings after an entry.
type backlog struct{ after, last, voids int64 }

func (s *Store) unsummarised(ctx context.Context) (b backlog, err error) {
	const cursor = "coalesce((SELECT position FROM cursors WHERE name = ?), 0)"
	err = s.readers.QueryRowContext(ctx, "SELECT "+cursor+", (SELECT coalesce(max(id), 0) FROM readings), "+cursor,
		summarisedReadings, summarisedVoids).Scan(&b.after, &b.last, &b.voids)
	return b, err
}

// voiding is where in a point's history a reading was withdrawn.
type voiding struct {
	entry, micros int64
	point         string
}

func (s *Store) voidsAfter(ctx context.Context, entry int64) ([]voiding, error) {
	return collect(ctx, s.readers, func(rows *sql.Rows) (v voiding, err error) {
		err = rows.Scan(&v.entry, &v.micros, &v.point)
		return v, err
	}, "SELECT v.entry, r.time, r.point FROM voids v CROSS JOIN readings r ON r.id = v.reading WHERE v.entry > ? ORDER BY v.entry", entry)
}
