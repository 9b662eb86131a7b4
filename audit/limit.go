package audit

// Limit is a reason why some of a subject's reporting could not be judged.
type Limit string

// The limits.
const (
	LimitNoConfiguration      Limit = "no configuration"
	LimitPartialConfiguration Limit = "only part of the configuration"
	LimitEncrypted            Limit = "undecrypted reports"
	LimitCaptureLoss          Limit = "capture loss"
	LimitMemory               Limit = "state dropped at locsniff's own memory limit"
)

// Remedy says what would lift the limit.
func (l Limit) Remedy() string {
	switch l {
	case LimitNoConfiguration, LimitPartialConfiguration:
		return "give the configuration with --config, or capture from before the log-on"
	case LimitEncrypted:
		return "add the missing keys to --keys"
	case LimitMemory:
		return "raise --memory"
	}
	return "capture again with no loss"
}

// limitSet has a bit for each of allLimits.
type limitSet uint8

const (
	noConfiguration limitSet = 1 << iota
	partialConfiguration
	encryptedReports
	captureLoss
	ownMemory
)

var allLimits = [...]Limit{LimitNoConfiguration, LimitPartialConfiguration, LimitEncrypted, LimitCaptureLoss, LimitMemory}

func (s limitSet) list() (limits []Limit) {
	for i, l := range allLimits {
		if s&(1<<i) != 0 {
			limits = append(limits, l)
		}
	}
	return limits
}
