package record

import (
	"encoding/binary"
	"math"
	"math/bits"
	"time"
)

// appendDigits writes a number with at least so many digits, from one to eight. It is three times as fast as strconv.
func appendDigits(b []byte, n uint64, least int) []byte {
	if n >= 1e8 {
		b, n, least = appendDigits(b, n/1e8, 1), n%1e8, 8
	}
	digits := eightDigits(n)
	skipped := min(bits.TrailingZeros64(digits)/8, 8-least)
	return binary.LittleEndian.AppendUint64(b, (digits|zeros)>>(8*skipped&63))[:len(b)+8-skipped]
}

// zeros is eight times the character "0".
const zeros = 0x30303030_30303030

// eightDigits returns a decimal digit in each byte, the first in the lowest. It splits the number in two, then
// both halves at once, then all four quarters. There a product and a shift stand for the division.
func eightDigits(n uint64) uint64 {
	halves := n/1e4 | n%1e4<<32
	hundreds := halves * 10486 >> 20 & 0x7f_0000007f
	quarters := hundreds | (halves-100*hundreds)<<16
	tens := quarters * 103 >> 10 & 0x000f000f_000f000f
	return tens | (quarters-10*tens)<<8
}

func appendInteger(b []byte, n int64) []byte {
	if n < 0 {
		return appendDigits(append(b, '-'), -uint64(n), 1)
	}
	return appendDigits(b, uint64(n), 1)
}

// maxDecimal keeps a number with six places within 64 bits.
const maxDecimal = 1e13

// units has the powers of ten, by the number of places.
var units = [...]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6}

// AppendDecimal is strconv's 'f' format for one to six places, several times faster, and never gives "-0".
func AppendDecimal(b []byte, x float64, places int) []byte {
	unit := units[places]
	scaled := uint64(math.RoundToEven(math.Abs(x) * float64(unit)))
	if x < 0 && scaled > 0 {
		b = append(b, '-')
	}
	return appendDigits(append(appendDigits(b, scaled/unit, 1), '.'), scaled%unit, places)
}

// round returns the number that AppendDecimal writes.
func round(x float64, places int) float64 {
	unit := float64(units[places])
	scaled := math.RoundToEven(x * unit)
	if scaled == 0 {
		return 0 // and not -0
	}
	return scaled / unit
}

// calendar writes times, and remembers the date of the last, which is nearly always that of the next.
type calendar struct {
	midnight int64 // in Unix seconds
	date     []byte
}

func (c *calendar) appendTime(b []byte, t time.Time) []byte {
	const minute, hour, day = 60, 60 * 60, 24 * 60 * 60
	seconds := uint64(t.Unix() - c.midnight)
	if c.date == nil || seconds >= day {
		c.midnight, c.date = t.Truncate(day*time.Second).Unix(), t.UTC().AppendFormat(c.date[:0], "2006-01-02T")
		seconds = uint64(t.Unix() - c.midnight)
	}
	// The clock is written as the number hh0mm0ss, whose third and sixth digits then give way to colons.
	b = appendDigits(append(b, c.date...), seconds/hour*1e6+seconds/minute%60*1e3+seconds%minute, 8)
	b[len(b)-6], b[len(b)-3] = ':', ':'
	return append(appendDigits(append(b, '.'), uint64(t.Nanosecond()/1000), 6), 'Z')
}
