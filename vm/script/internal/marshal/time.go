package marshal

// A script's time.Location is UTC, the host's zone, or a fixed offset. Any other zone crosses as the
// offset that it has at the instant, and is itself again when it comes back.

import (
	"encoding/binary"
	"reflect"
	"strings"
	"time"
	"unsafe"

	"github.com/arborjit/arbor/vm/script/internal/rtype"
)

// unixEpoch is the number of seconds from the year 1, where a script's time starts, to 1970.
const unixEpoch = 719162 * 24 * 60 * 60

func part(t *rtype.Type, bytes []byte, name string) []byte { return bytes[fieldNamed(t, name).Offset:] }

func long(bytes []byte) int64       { return int64(binary.LittleEndian.Uint64(bytes)) }
func setLong(bytes []byte, n int64) { binary.LittleEndian.PutUint64(bytes, uint64(n)) }

func (k *crossing) loadTime(t *rtype.Type, from []byte, to unsafe.Pointer) {
	moment := time.Unix(long(part(t, from, "seconds"))-unixEpoch, long(part(t, from, "nanos"))).UTC()
	if zone := k.loadLocation(fieldNamed(t, "loc").Type.Elem, word(part(t, from, "loc"))); zone != nil {
		moment = moment.In(zone)
		k.hold(unsafe.Pointer(zone))
	}
	*(*time.Time)(to) = moment
}

func (k *crossing) loadLocation(t *rtype.Type, address uint32) *time.Location {
	if address == 0 {
		return nil
	}
	if h := k.byKey[keyOf(address, nil)]; h != nil {
		return h.value.Interface().(*time.Location)
	}
	bytes := k.s.Bytes(address, t.Size)
	switch name, offset := k.s.TextAt(address+fieldNamed(t, "name").Offset), long(part(t, bytes, "offset")); {
	case part(t, bytes, "local")[0] != 0:
		return time.Local
	case name == "UTC" && offset == 0:
		return time.UTC
	default:
		k.take(uint64(len(name)))
		return time.FixedZone(strings.Clone(name), int(offset))
	}
}

func (k *crossing) storeTime(t *rtype.Type, from unsafe.Pointer, to []byte) {
	moment, zone := *(*time.Time)(from), uint32(0)
	if moment.Location() != time.UTC {
		zone = k.storeLocation(fieldNamed(t, "loc").Type.Elem, moment)
	}
	clear(to)
	setLong(part(t, to, "seconds"), moment.Unix()+unixEpoch)
	setLong(part(t, to, "nanos"), int64(moment.Nanosecond()))
	setWord(part(t, to, "loc"), zone)
}

func (k *crossing) storeZone(t *rtype.Type, from unsafe.Pointer) uint32 {
	if zone := *(**time.Location)(from); zone != nil {
		return k.storeLocation(t, time.Now().In(zone))
	}
	return 0
}

type zoneKey struct {
	zone   *time.Location
	name   string
	offset int
}

func (k *crossing) storeLocation(t *rtype.Type, moment time.Time) uint32 {
	key := zoneKey{zone: moment.Location()}
	if key.zone == time.Local || key.zone == time.UTC {
		if v, ok := k.Variables["time."+key.zone.String()]; ok && k.s.Word(v.Address) != 0 {
			return k.s.Word(v.Address)
		}
	}
	if key.name, key.offset = moment.Zone(); key.zone == time.Local {
		key.name, key.offset = "Local", 0
	}
	if address := k.known(key); address != 0 {
		return address
	}
	address := k.alloc(t)
	bytes := k.s.Bytes(address, t.Size)
	k.storeText(key.name, part(t, bytes, "name"))
	setLong(part(t, bytes, "offset"), int64(key.offset))
	if key.zone == time.Local {
		part(t, bytes, "local")[0] = 1
	}
	return k.register(&handle{value: reflect.ValueOf(key.zone), address: address, key: key}).address
}
