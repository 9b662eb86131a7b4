// Package geo holds the TS 23.032 coding of positions, and geometry on the globe.
package geo

import "math"

const (
	southBit      = 1 << 23
	latitudeStep  = 90.0 / (1 << 23)
	longitudeStep = 360.0 / (1 << 24)
	depthBit      = 1 << 15

	// MaxCode is the greatest 24-bit coordinate code.
	MaxCode = 1<<24 - 1
	// MaxUncertaintyCode is the greatest accuracy code K.
	MaxUncertaintyCode = 127
)

// Latitude decodes TS 23.032 6.1. Unlike longitude, it is sign and magnitude.
func Latitude(code uint32) float64 {
	magnitude := float64(code&(southBit-1)) * latitudeStep
	if code&southBit != 0 && magnitude != 0 {
		return -magnitude
	}
	return magnitude
}

// Longitude decodes TS 23.032 6.1: 24 bits in two's complement.
func Longitude(code uint32) float64 {
	return float64(int32(code<<8)>>8) * longitudeStep
}

// Altitude decodes TS 23.032 6.3 to metres; depth is negative.
func Altitude(code uint16) int {
	metres := int(code &^ depthBit)
	if code&depthBit != 0 {
		return -metres
	}
	return metres
}

// The two uncertainty scales are tables because every row of output needs them.
var (
	horizontalScale = uncertaintyScale(10, 1.1)
	verticalScale   = uncertaintyScale(45, 1.025)
)

func uncertaintyScale(c, base float64) (metres [MaxUncertaintyCode + 1]float64) {
	for k := range metres {
		metres[k] = c * (math.Pow(base, float64(k)) - 1)
	}
	return metres
}

// Uncertainty decodes TS 23.032 6.2 to metres.
func Uncertainty(k uint8) float64 { return horizontalScale[k&MaxUncertaintyCode] }

// AltitudeUncertainty decodes TS 23.032 6.4 to metres.
func AltitudeUncertainty(k uint8) float64 { return verticalScale[k&MaxUncertaintyCode] }

// OffsetAngle decodes TS 23.032 6.7 to degrees clockwise from north.
func OffsetAngle(code uint8) float64 { return 2 * float64(code) }

// IncludedAngle decodes TS 23.032 6.7 to degrees; code 179 is a full circle.
func IncludedAngle(code uint8) float64 { return 2 * (float64(code) + 1) }
