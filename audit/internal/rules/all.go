package rules

// All lists the rules. Their checks run in this order.
func All() []*Rule {
	return []*Rule{
		periodicMissed(),
		silence(),
		neverConfigured(),
		unreachable(),
		requestUnanswered(),
		reportRejected(),
		reportUnanswered(),
		reportUnsolicited(),
		staleFix(),
		cleartextLocation(),
		implausibleJump(),
		positionFrozen(),
		alertWithoutLocation(),
		noConfiguration(),
		unknownTrigger(),
		periodicEarly(),
		triggerSpurious(),
		fieldMissing(),
		fieldUnrequested(),
		emergencyIgnored(),
		minInterval(),
		triggerMissed(),
		triggerOverdue(),
		configRejected(),
		configInvalid(),
		queryRefused(),
		queryUnanswered(),
		refreshIgnored(),
		relayAltered(),
		relayFailed(),
		relayLate(),
		relayStopped(),
		inconclusive(),
	}
}

// memory has a field for each rule that remembers something of a service. Its type is in that rule's file.
type memory struct {
	carried
	headroom   headroom
	drive      *drive
	withheld   []withheld
	standstill *standstill
}

// carried is the part that goes with the user to a new address.
type carried struct {
	protection protectionSeen
	noted      notedConfiguration
	repeats    []repeat
}
