package rules

// All lists the rules. Their checks run in this order.
func All() []*Rule {
	return []*Rule{
		periodicMissed(),
		silence(),
		requestUnanswered(),
		reportRejected(),
		reportUnanswered(),
		reportUnsolicited(),
		staleFix(),
		cleartextLocation(),
		implausibleJump(),
		noConfiguration(),
		unknownTrigger(),
		periodicEarly(),
		triggerSpurious(),
		fieldMissing(),
		fieldUnrequested(),
		minInterval(),
		triggerMissed(),
		triggerOverdue(),
		configRejected(),
		configInvalid(),
		inconclusive(),
	}
}

// memory has a field for each rule that remembers something of a service. Its type is in that rule's file.
type memory struct {
	carried
	headroom headroom
	drive    *drive
	withheld []withheld
}

// carried is the part that goes with the user to a new address.
type carried struct {
	protection protectionSeen
	noted      notedConfiguration
}
