package modbus

import (
	"cmp"
	"fmt"
	"slices"
)

// maxRegisters is the most that one read may ask for.
const maxRegisters = 125

// block is one read request, and the indexes of the fields that it covers.
type block struct {
	table  Table
	start  uint16
	count  int
	fields []int
}

func (b block) String() string {
	noun := map[Table]string{Holding: "holding register", Input: "input register", Coil: "coil", Discrete: "discrete input"}[b.table]
	if b.count == 1 {
		return fmt.Sprintf("%s %d", noun, b.start)
	}
	return fmt.Sprintf("%ss %d to %d", noun, b.start, int(b.start)+b.count-1)
}

// blocks joins fields that touch. It never reads across a gap, since many
// devices refuse a request that includes an address they do not have.
func (m Map) blocks() []block {
	table := func(i int) Table { return cmp.Or(m.Fields[i].Table, Holding) }
	order := make([]int, len(m.Fields))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(table(a), table(b)), cmp.Compare(m.Fields[a].Register, m.Fields[b].Register))
	})
	var blocks []block
	for _, i := range order {
		f := m.Fields[i]
		if n := len(blocks); n > 0 {
			last := &blocks[n-1]
			offset := int(f.Register) - int(last.start)
			if end := offset + f.Type.words(); last.table == table(i) && offset <= last.count && end <= maxRegisters {
				last.count, last.fields = max(last.count, end), append(last.fields, i)
				continue
			}
		}
		blocks = append(blocks, block{table: table(i), start: f.Register, count: f.Type.words(), fields: []int{i}})
	}
	return blocks
}
