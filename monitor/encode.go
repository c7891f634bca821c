package monitor

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"
	"time"

	"github.com/trackwatch/trackwatch/monitor/internal/trend"
	"github.com/trackwatch/trackwatch/monitor/measure"
)

// A point's state is saved with each of its readings, so it is packed: as JSON it
// would cost more than all the rest of judging and storing. The layout is part of the
// stored format. To add a field, raise packedLayout, and code the field only from that layout on.
const packedLayout = 1

var errStateDamaged = errors.New("it is damaged, or from a later build")

// packedStep is the multiple to which a state is padded with zeros. One that keeps its size is overwritten in place.
const packedStep = 64

// pack returns p's state, in room if that is large enough.
func (p *watched) pack(room []byte) ([]byte, error) {
	c := coder{data: append(room[:0], packedLayout)}
	c.point(p)
	return append(c.data, make([]byte, -len(c.data)&(packedStep-1))...), c.err
}

// unpack reads what pack wrote, or the JSON that a record of format 1 holds.
func (p *watched) unpack(data []byte) error {
	switch {
	case len(data) > 0 && data[0] == '{':
		return json.Unmarshal(data, p)
	case len(data) == 0 || data[0] > packedLayout:
		return errStateDamaged
	}
	c := coder{data: data[1:], reading: true}
	if c.point(p); c.err == nil && (len(c.data) >= packedStep || len(data)%packedStep != 0) {
		return errStateDamaged
	}
	return c.err
}

// coder either writes values or reads them, so that one list of fields serves for both.
type coder struct {
	data    []byte
	reading bool
	err     error
	// seconds and nanos are those of the time before, from which the next is an offset.
	seconds, nanos int64
}

func (c *coder) point(p *watched) {
	c.gauge(&p.Gauge)
	c.course(&p.Course)
	for i := range axisCount {
		a := &p.Alarms[i]
		codeText(c, &a.Told)
		c.times(&a.Under)
		codeNumbers(c, &a.Doubted)
		codeNumbers(c, &a.Excused, &a.ExcusedNorth, &a.ExcusedEast, &a.Design)
		c.held(&p.Held[i])
	}
	c.position(&p.Displaced)
	c.times(&p.Newest, &p.Arrived, &p.Known)
	c.flags(&p.OverdueTold, &p.DisagreedTold)
	for i := range codeCount(c, &p.Passed) {
		c.times(&p.Passed[i])
	}
	for i := range codeCount(c, &p.Pending) {
		c.held(&p.Pending[i])
	}
	for i := range codeCount(c, &p.Later) {
		c.baseline(&p.Later[i])
	}
}

func (c *coder) gauge(g *gauge) {
	for i := range g.Origin.Data {
		d := &g.Origin.Data[i]
		c.flags(&d.Value.Valid, &d.Fixed)
		c.lengths(&d.Value.Value, &d.Mean)
		codeNumbers(c, &d.Count)
		c.times(&d.Since)
	}
	c.flags(&g.Origin.Escaped)
	c.times(&g.Origin.Settled, &g.TrainSince, &g.Previous.Time, &g.Last.Time, &g.Heard)
	codeNumbers(c, &g.Rebased, &g.TrainReadings)
	c.position(&g.Last.Position)
	c.position(&g.Previous.Position)
	for i := range g.Traces {
		t := &g.Traces[i]
		for j := range codeCount(c, &t.Recent) {
			c.sample(&t.Recent[j])
		}
		c.times(&t.Waiting)
		c.sample(&t.Counted)
	}
}

func (c *coder) course(k *course) {
	c.times(&k.Through, &k.Rated, &k.Told.At, &k.Told.Seen)
	codeText(c, &k.Told.Level)
	c.flags(&k.Automatic, &k.Rates[0].Clear, &k.Rates[1].Clear)
	for i := range axisCount {
		r := &k.Rates[i]
		c.lengths(&r.PerDay, &r.Level, &r.Swing)
		codeNumbers(c, &r.Over)
		c.history(&k.Histories[i])
	}
}

func (c *coder) history(h *trend.History) {
	if !c.reading {
		c.data = h.Pack(c.data)
	} else if c.err == nil {
		c.data, c.err = h.Unpack(c.data)
	}
}

func (c *coder) held(h *held) {
	c.sample(&h.Sample)
	c.times(&h.Arrived)
}

func (c *coder) sample(s *sample) {
	c.times(&s.Time)
	codeNumbers(c, &s.Movement, &s.North, &s.East)
	codeText(c, &s.Hint)
}

func (c *coder) baseline(b *Baseline) {
	c.times(&b.From)
	c.position(&b.Position)
	c.position(&b.Offset)
	c.flags(&b.Provisional)
	codeText(c, &b.By.Name, &b.Reason)
	codeText(c, &b.By.Role)
}

func (c *coder) position(p *measure.Position) {
	c.flags(&p.Northing.Valid, &p.Easting.Valid, &p.Elevation.Valid)
	c.lengths(&p.Northing.Value, &p.Easting.Value, &p.Elevation.Value)
}

// take returns the next n bytes, or zeros if there are not so many.
func (c *coder) take(n int) (taken []byte) {
	if n > len(c.data) {
		c.data, c.err = nil, errStateDamaged
		return make([]byte, n)
	}
	taken, c.data = c.data[:n], c.data[n:]
	return taken
}

// number writes v and returns it, or returns the one that it reads.
func (c *coder) number(v int64) int64 {
	if !c.reading {
		c.data = binary.AppendVarint(c.data, v)
		return v
	}
	v, n := binary.Varint(c.data)
	if n <= 0 {
		n = len(c.data) + 1
	}
	c.take(n)
	return v
}

// size is number for a count of things that take a byte or more each.
func (c *coder) size(n int) int {
	size := c.number(int64(n))
	if c.reading && (size < 0 || size > int64(len(c.data))) {
		c.data, c.err = nil, errStateDamaged
		return 0
	}
	return int(size)
}

func (c *coder) flags(flags ...*bool) {
	var bits int64
	for i, f := range flags {
		if *f {
			bits |= 1 << i
		}
	}
	if bits = c.number(bits); c.reading {
		for i, f := range flags {
			*f = bits>>i&1 == 1
		}
	}
}

// lengths keeps every bit, and spends none on a zero.
func (c *coder) lengths(lengths ...*measure.Length) {
	var present int64
	for i, l := range lengths {
		if math.Float64bits(l.Metres()) != 0 {
			present |= 1 << i
		}
	}
	present = c.number(present)
	for i, l := range lengths {
		switch {
		case present>>i&1 == 0:
		case c.reading:
			*l = measure.Length(math.Float64frombits(binary.LittleEndian.Uint64(c.take(8))))
		default:
			c.data = binary.LittleEndian.AppendUint64(c.data, math.Float64bits(l.Metres()))
		}
	}
}

// times come back in UTC. Each starts with 0 if it is zero, and otherwise with twice its offset in seconds, plus one.
func (c *coder) times(times ...*time.Time) {
	for _, t := range times {
		var mark int64
		if !t.IsZero() {
			mark = (t.Unix()-c.seconds)<<1 | 1
		}
		if mark = c.number(mark); mark == 0 {
			continue
		}
		c.seconds += mark >> 1
		if c.nanos += c.number(int64(t.Nanosecond()) - c.nanos); c.reading {
			*t = time.Unix(c.seconds, c.nanos).UTC()
		}
	}
}

func codeNumbers[T ~int | ~int64](c *coder, numbers ...*T) {
	for _, n := range numbers {
		if v := c.number(int64(*n)); c.reading {
			*n = T(v)
		}
	}
}

func codeText[T ~string](c *coder, texts ...*T) {
	for _, t := range texts {
		if size := c.size(len(*t)); c.reading {
			*t = T(c.take(size))
		} else {
			c.data = append(c.data, *t...)
		}
	}
}

// codeCount codes how many items a list has. The caller then codes each.
func codeCount[T any](c *coder, list *[]T) int {
	n := c.size(len(*list))
	if c.reading && n > 0 {
		*list = make([]T, n)
	}
	return n
}
