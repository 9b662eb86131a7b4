package capture

import "locsniff/capture/internal/survey"

// Survey asks where the bytes of some packets lie, so that their payloads can be overwritten in place.
// Its field Wants chooses the packets, and OnLayout receives the Layout of each, before Options.OnPacket is called.
type Survey = survey.Request

// Layout lists the Headers, Parcels and Checksums of a packet, and of any IP datagram that it completes.
type Layout = survey.Layout

// Parcel is the Data of a datagram, a TCP segment or an SCTP chunk, with its Flow and its Place.
// Its Order says what its Sequence means.
type Parcel = survey.Parcel

// Place is where a series of bytes lies: a list of extents.
type Place = survey.Place

// Extent is a Frame, an Offset and a Length. One that is Sealed stands for bytes that ESP had encrypted.
type Extent = survey.Extent

// Checksum is a Field that depends, by an Algorithm, on the bytes that it Covers.
type Checksum = survey.Checksum

// Algorithm is how a Checksum is worked out.
type Algorithm = survey.Algorithm

// The orders of a Parcel.
const (
	Alone      = survey.Alone
	BySequence = survey.BySequence
	ByChunk    = survey.ByChunk
	ByArrival  = survey.ByArrival
)

// The algorithms of a Checksum.
const (
	Internet         = survey.Internet
	OptionalInternet = survey.OptionalInternet
	Castagnoli       = survey.Castagnoli
	FrameCheck       = survey.FrameCheck
)

// Order says how a Parcel follows the others of its flow.
type Order = survey.Order
