package gpslog

import (
	"io"

	"github.com/muktihari/fit/decoder"
	"github.com/muktihari/fit/kit/datetime"
	"github.com/muktihari/fit/kit/hash/crc16"
	"github.com/muktihari/fit/kit/semicircles"
	"github.com/muktihari/fit/profile/basetype"
	"github.com/muktihari/fit/profile/typedef"
	"github.com/muktihari/fit/profile/untyped/fieldnum"
	"github.com/muktihari/fit/proto"

	"locsniff/dissect"
)

func isFIT(head []byte) bool {
	return len(head) >= 12 && (head[0] == 12 || head[0] == 14) && string(head[8:12]) == ".FIT"
}

// fitReader takes the records of Garmin's FIT. Files may be chained.
type fitReader struct{ c *collector }

func readFIT(r io.Reader, c *collector) error {
	c.whyEmpty = "it has no record with a position"
	// The library's check leaves out the header, which fails sound files whose header has no checksum of its own.
	sum := crc16.New()
	files := decoder.New(io.TeeReader(r, sum), decoder.WithMesgListener(fitReader{c}),
		decoder.WithBroadcastOnly(), decoder.WithNoComponentExpansion(), decoder.WithIgnoreChecksum())
	for files.Next() && !c.full() {
		_, err := files.Decode()
		if err != nil {
			c.warnf("it is damaged or cut short after %d points: %w", c.count, err)
			return nil
		}
	}
	if sum.Sum16() != 0 { // which it is over a file with its own checksum
		c.warnf("its checksum is wrong, so some of its points may be")
	}
	return nil
}

// OnMesg implements decoder.MesgListener.
func (f fitReader) OnMesg(m proto.Message) {
	if m.Num == typedef.MesgNumCourse {
		f.c.warnOfCourse()
	}
	if m.Num != typedef.MesgNumRecord || f.c.full() {
		return
	}
	latitude, longitude := m.FieldValueByNum(fieldnum.RecordPositionLat).Int32(), m.FieldValueByNum(fieldnum.RecordPositionLong).Int32()
	seconds := m.FieldValueByNum(fieldnum.RecordTimestamp).Uint32()
	p := candidate{
		Point: dissect.Point{Latitude: semicircles.ToDegrees(latitude), Longitude: semicircles.ToDegrees(longitude)},
		when:  stamp{date: epoch, clock: At(datetime.ToTime(seconds)).Sub(0), zoned: true},
	}
	switch {
	case latitude == basetype.Sint32Invalid || longitude == basetype.Sint32Invalid:
		p.flaw = noPosition
	case seconds == basetype.Uint32Invalid || seconds < uint32(typedef.DateTimeMin): // below it, seconds since the device was turned on
		p.flaw = noTime
	}
	f.c.take(p)
}
