package store

import (
	"database/sql"
	"hash/maphash"
)

// A point's readings are found through an index in two parts, which the view
// by_point reads as one. In a single index each round would dirty a page for
// every point. Here it dirties the few pages of recent, and only when that is full
// are its keys moved to filed, at a page for every point.

// mostRecent balances the pages of recent that each round writes against those of filed that a move does.
const mostRecent = 4096

// selectByPoint is selectReadings for a query that names a point.
const selectByPoint = selectColumns + "FROM by_point "

// Statements of many rows say OR FAIL, which spares SQLite a journal for undoing one alone: any failure rolls the transaction back.

// index takes in the readings after the one with an id. A commit that is urgent
// leaves the move to a later one, within reason. The caller is in a transaction.
func (s *Store) index(end *tip, after int64, urgent bool) error {
	if end.reading == after {
		return nil
	}
	if _, err := s.exec("INSERT OR FAIL INTO recent SELECT point, time, id FROM readings WHERE id > ?", after); err != nil {
		return err
	}
	if end.recent += end.reading - after; end.recent < mostRecent || urgent && end.recent < 2*mostRecent {
		return nil
	}
	end.recent = 0
	_, err := s.exec("INSERT OR FAIL INTO filed SELECT * FROM recent")
	if err == nil {
		_, err = s.exec("DELETE FROM recent")
	}
	return err
}

// indexKey is a row of either part.
type indexKey struct {
	point      string
	micros, id int64
}

func scanIndexKey(rows *sql.Rows) (k indexKey, err error) {
	err = rows.Scan(&k.point, &k.micros, &k.id)
	return k, err
}

// keySum tells two sets of keys apart, in whatever order they come.
type keySum struct {
	seed maphash.Seed
	sum  uint64
}

func (s *keySum) add(k indexKey)    { s.sum += maphash.Comparable(s.seed, k) }
func (s *keySum) remove(k indexKey) { s.sum -= maphash.Comparable(s.seed, k) }
