package toa5

import "time"

func (r Row) Wall() time.Time { return r.wall }
