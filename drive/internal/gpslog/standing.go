package gpslog

import (
	"bytes"
	"strings"
)

// standing is what a log itself says of a point. Every format's marks are turned into one here,
// and collector.take alone acts on it. Where a log says several things of a point, the greatest holds.
type standing uint8

const (
	measured standing = iota // by satellites, or the log doesn't say
	blended                  // Android's fusion of satellites, sensors and networks

	// None of the rest is the truth.

	guessed   // from cells and Wi-Fi
	estimated // by dead reckoning
	held      // an earlier position, repeated
	entered   // by hand
	simulated
	void
)

// flaw returns why a point of this standing doesn't count, or "".
func (s standing) flaw() flaw {
	return [...]flaw{
		guessed:   "from the network and not from satellites",
		estimated: "estimated by dead reckoning",
		held:      "repeated from an earlier fix",
		entered:   "entered by hand",
		simulated: "simulated",
		void:      "with no fix",
	}[s]
}

// standingWords has the words that mean the same in any column or element, without spaces or punctuation.
var standingWords = func() map[string]standing {
	words := map[string]standing{}
	for s, list := range map[standing]string{
		blended:   "fused flp",
		guessed:   "network nlp net cell cellid celltower cellular wifi wlan lbs",
		estimated: "estimated estimate dr deadreckoning extrapolated interpolated predicted",
		held:      "held hold stale cached outdated lastknown lastfix",
		entered:   "manual manualinput",
		simulated: "simulated simulation simulator sim mock",
		void:      "nofix nogps nosignal invalid notvalid void",
	} {
		for word := range strings.FieldsSeq(list) {
			words[word] = s
		}
	}
	return words
}()

// standingOfWord reads a provider, a source or a status, such as "network" or "No fix".
func standingOfWord(text []byte) standing {
	var buffer [16]byte
	word := buffer[:0]
	for _, c := range text {
		if len(word) == len(buffer) {
			return measured
		}
		if isLetter(c) || isDigit(c) {
			word = append(word, c|0x20)
		}
	}
	return standingWords[string(word)]
}

// standingOfValidity reads the answer to "is there a fix?".
func standingOfValidity(text []byte) standing {
	if isAnyOf(text, "0", "0.0", "false", "no", "n", "none", "V", "lost", "searching", "falsch", "faux", "falso", "nein") {
		return void
	}
	return standingOfWord(text)
}

// standingOfQuality reads the quality indicator of NMEA's GGA.
func standingOfQuality(text []byte) standing {
	switch string(text) {
	case "0":
		return void
	case "6":
		return estimated
	case "7":
		return entered
	case "8":
		return simulated
	}
	return measured
}

// standingOfMode reads the mode indicator of NMEA 2.3's RMC and GLL. GNS has a letter for each system of satellites.
func standingOfMode(letters []byte) standing {
	switch {
	case bytes.ContainsAny(letters, "ADFPR"):
		return measured
	case bytes.ContainsAny(letters, "E"):
		return estimated
	case bytes.ContainsAny(letters, "M"):
		return entered
	case bytes.ContainsAny(letters, "S"):
		return simulated
	case bytes.ContainsAny(letters, "NV"):
		return void
	}
	return measured
}

// standingOfSolution reads RTKLIB's Q. Unlike GGA's, its 6 is a precise point.
func standingOfSolution(text []byte) standing {
	switch string(text) {
	case "0":
		return void
	case "7":
		return estimated
	}
	return measured
}

// standingOfTPV reads the mode and the status of a report of gpsd (gpsd_json(5)).
func standingOfTPV(mode, status int) standing {
	const twoDimensions, deadReckoning, surveyed, simulation = 2, 5, 7, 8
	switch {
	case mode < twoDimensions:
		return void
	case status == deadReckoning:
		return estimated
	case status == surveyed:
		return entered
	case status == simulation:
		return simulated
	}
	return measured
}

// standingOfPVT reads the fixType of UBX-NAV-PVT, and whether its flags call the fix good.
func standingOfPVT(fixType byte, good bool) standing {
	const deadReckoning, twoDimensions, withSensors = 1, 2, 4
	switch {
	case fixType == deadReckoning:
		return estimated
	case !good || fixType < twoDimensions || fixType > withSensors:
		return void
	}
	return measured
}

// withAccuracy takes a blended point for the network's guess where it is too vague to have had satellites.
func (s standing) withAccuracy(metres float64) standing {
	const vaguest = 50
	if s == blended && metres > vaguest {
		return guessed
	}
	return s
}
