package audit

// Limit is a reason why some of a subject's reporting could not be judged.
type Limit string

// The limits.
const (
	LimitNoConfiguration      Limit = "no configuration"
	LimitPartialConfiguration Limit = "only part of the configuration"
	LimitEncrypted            Limit = "undecrypted reports"
	LimitCaptureLoss          Limit = "capture loss"
)

// Remedy says what would lift the limit.
func (l Limit) Remedy() string {
	switch l {
	case LimitNoConfiguration, LimitPartialConfiguration:
		return "give the configuration with --config, or capture from before the log-on"
	case LimitEncrypted:
		return "add their keys to --keys"
	}
	return "capture again with no loss"
}
