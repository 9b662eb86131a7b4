package audit

import "locsniff/audit/internal/state"

// Limit is a reason why some of a user's time is unobserved.
type Limit string

// The limits.
const (
	LimitNoConfiguration      Limit = "no configuration"
	LimitPartialConfiguration Limit = "only part of the configuration"
	LimitEncrypted            Limit = "undecrypted reports"
	LimitCaptureLoss          Limit = "capture loss"
	LimitMemory               Limit = "state dropped at locsniff's own memory limit"
	LimitNoTap                Limit = "no tap carried the user"
	LimitUnjudged             Limit = "reports that could not be judged"
	LimitExportStamps         Limit = "the time stamps of an export"
)

// Remedy says what would lift the limit.
func (l Limit) Remedy() string {
	switch l {
	case LimitNoConfiguration, LimitPartialConfiguration:
		return "give the configuration with --config, or capture from before the log-on"
	case LimitEncrypted:
		return "add the missing keys to --keys"
	case LimitNoTap:
		return "keep a tap running on this user's path"
	case LimitUnjudged:
		return "look at the reports of that time with \"locsniff explain\""
	case LimitExportStamps:
		return "export the capture again with its original time stamps"
	case LimitMemory:
		return "raise --memory"
	}
	return "capture again with no loss"
}

// limitsOf goes by the order of the bits.
func limitsOf(set state.Limits) (limits []Limit) {
	for i, l := range [...]Limit{LimitNoConfiguration, LimitPartialConfiguration, LimitEncrypted, LimitCaptureLoss, LimitMemory, LimitNoTap, LimitUnjudged, LimitExportStamps} {
		if set&(1<<i) != 0 {
			limits = append(limits, l)
		}
	}
	return limits
}

// chiefLimit is the last of a set, which is the most particular. It is empty for none.
func chiefLimit(set state.Limits) (chief Limit) {
	for _, l := range limitsOf(set) {
		chief = l
	}
	return chief
}
