package conform

import (
	"slices"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/timeline"
)

// Name is the stable name of a check, such as "report-schema".
type Name string

// Role is the part that a client plays.
type Role uint8

// The roles.
const (
	AnySender Role = iota // only for a Check
	Handset
	Console // it asks for other users' locations
	Server
)

// String returns "handset", "console" or "server", and "any" for AnySender.
func (r Role) String() string { return [...]string{"any", "handset", "console", "server"}[r] }

// Check is one rule.
type Check struct {
	Name Name
	Role Role
	// Rule says what must hold, and Clause where that is written.
	Rule, Clause string
	// Exercise says what to do in the lab to put it to the test.
	Exercise string
	// Advisory marks a rule that rests on a paraphrase or is only usual. Breaking it gives Advice, never Fail.
	Advisory bool

	// These two look at one message alone: at each location or identity body, and then at the whole.
	onBody    func(*inspection, *body)
	onMessage func(*inspection)
	// onSent takes each message in capture order, once it is known whose it is.
	onSent func(scorer, *sent)
	// onEvent takes the reports and alerts in a handset's history, and onPass the rules that the audit saw it keep.
	onEvent func(scorer, *timeline.Event)
	onPass  func(scorer, *audit.Pass)
	// findings are those that break it. With counts, only the ones for which that is true.
	findings []audit.Name
	counts   func(*audit.Finding, *handset) bool
	// overturns is a finding that is about a message which has already been counted as passed.
	overturns audit.Name

	// index is its place on a sheet.
	index int
}

// Checks lists every check, in the order of a sheet. The checks are read-only.
func Checks() []*Check { return slices.Clone(checks) }

var checks = numbered(slices.Concat(
	[]*Check{
		mediaType(), reportSchema(), configurationSchema(), requestSchema(),
		encryptionForm(), encryptionComplete(), ivUnique(), signature(), mcdataLocation(), triggerID(),
	},
	triggers(),
	[]*Check{
		minimumInterval(), requestAnswer(), fields(), emergency(), alertLocation(), reportAddress(),
		configurationHeaders(), configurationValues(), emergencyCriteria(), queryAnswer(), relay(),
	},
))

func numbered(all []*Check) []*Check {
	for i, c := range all {
		c.index = i
	}
	return all
}

// having returns the checks that work in one place, so that each message meets only those.
func having(hook func(*Check) bool) []*Check {
	return slices.DeleteFunc(Checks(), func(c *Check) bool { return !hook(c) })
}

func (c *Check) appliesTo(r Role) bool { return c.Role == AnySender || c.Role == r }

// checkSet has a bit for each check.
type checkSet uint64

func (s checkSet) has(c *Check) bool { return s&(1<<c.index) != 0 }
func (s *checkSet) add(c *Check)     { *s |= 1 << c.index }

// unknownClient stands for a sender that names no software.
const unknownClient dissect.Client = "unknown"
