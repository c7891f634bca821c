package store

import (
	"context"
	"slices"
	"time"

	"github.com/trackwatch/trackwatch/ingest"
)

// ReadingsBefore returns a point's last readings before a time, up to limit, oldest first, voided ones included.
func (s *Store) ReadingsBefore(ctx context.Context, point string, before time.Time, limit int) ([]ingest.Stored, error) {
	found, err := collect(ctx, s.readers, scanReading,
		selectByPoint+"WHERE point = ? AND time < ? ORDER BY time DESC, id DESC LIMIT ?", point, before.UnixMicro(), limit)
	slices.Reverse(found)
	return found, err
}
