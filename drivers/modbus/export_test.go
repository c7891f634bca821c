package modbus

import "github.com/trackwatch/trackwatch/drivers"

type Exception = exception

func (f Field) Decode(words []uint16) drivers.Value { return f.decode(words) }
