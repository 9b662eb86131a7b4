package dissect

import (
	"bytes"
	"strconv"

	"locsniff/sipparse"
)

// This file reads P-Access-Network-Info (TS 24.229 7.2A.4).

// trackingArea reads the MCC, MNC and TAC that begin a utran-cell-id-3gpp (TS 24.229 7.2A.4.3).
func trackingArea(accessNetworkInfo []byte) TrackingArea {
	first, _, _ := bytes.Cut(accessNetworkInfo, []byte(","))
	tacDigits, cellDigits := 4, 7
	switch access := bytes.ToUpper(first[:min(len(first), len("3GPP-E-UTRAN"))]); {
	case bytes.HasPrefix(access, []byte("3GPP-NR")):
		tacDigits, cellDigits = 6, 9
	case string(access) != "3GPP-E-UTRAN":
		return TrackingArea{}
	}
	id := sipparse.Param(first, "utran-cell-id-3gpp")
	plmnDigits := len(id) - tacDigits - cellDigits
	if plmnDigits != 5 && plmnDigits != 6 || !allDigits(id[:plmnDigits]) {
		return TrackingArea{}
	}
	code, err := strconv.ParseUint(string(id[plmnDigits:plmnDigits+tacDigits]), 16, 24)
	if err != nil {
		return TrackingArea{}
	}
	area := TrackingArea{Code: uint32(code)}
	copy(area.PLMN[:], id[:plmnDigits])
	return area
}

// isWiFi knows the access types IEEE-802.11 and its variants, and the classes with WLAN in their name.
func isWiFi(accessNetworkInfo []byte) bool {
	kind := accessNetworkInfo
	if end := bytes.IndexAny(kind, ";,"); end >= 0 {
		kind = kind[:end]
	}
	if bytes.HasPrefix(kind, []byte("3GPP-E-UTRAN")) { // the usual one, which needs no copy
		return false
	}
	kind = bytes.ToUpper(kind)
	return bytes.HasPrefix(kind, []byte("IEEE-802.11")) || bytes.Contains(kind, []byte("WLAN"))
}
