package geo

import (
	"math"
	"testing"
)

func TestCoordinatesInAllHemispheres(t *testing.T) {
	for _, c := range []struct {
		latitudeCode, longitudeCode uint32
		latitude, longitude         float64
	}{
		{0x457c25, 0x01ac34, 48.8566, 2.3522},
		{0xb02b40, 0x6b86d0, -33.8688, 151.2093},
		{0x39e713, 0xcb5f9e, 40.7128, -74.0060},
		{0xa0941c, 0xe14c9d, -22.9068, -43.1729},
		{0x7fffff, 0x800000, 90, -180},
		{0xffffff, 0x7fffff, -90, 180},
	} {
		latitude, longitude := Latitude(c.latitudeCode), Longitude(c.longitudeCode)
		if math.Abs(latitude-c.latitude) > latitudeStep || math.Abs(longitude-c.longitude) > longitudeStep {
			t.Errorf("%06x %06x gives %f %f, want %f %f", c.latitudeCode, c.longitudeCode, latitude, longitude, c.latitude, c.longitude)
		}
	}
	if math.Signbit(Latitude(southBit)) {
		t.Error("the equator, from the south, is negative")
	}
}

// The uncertainties are from tables 1 and 2 of TS 23.032.
func TestScales(t *testing.T) {
	for _, c := range []struct{ got, want, within float64 }{
		{Uncertainty(0), 0, 0}, {Uncertainty(2), 2.1, 0.01}, {Uncertainty(20), 57.3, 0.05}, {Uncertainty(40), 443, 0.5},
		{AltitudeUncertainty(20), 28.7, 0.05}, {AltitudeUncertainty(127), 990.5, 0.05},
		{float64(Altitude(0x0023)), 35, 0}, {float64(Altitude(0x8023)), -35, 0},
		{OffsetAngle(45), 90, 0}, {IncludedAngle(179), 360, 0},
	} {
		if math.Abs(c.got-c.want) > c.within {
			t.Errorf("got %f, want %f", c.got, c.want)
		}
	}
}
