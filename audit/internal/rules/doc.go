// Package rules holds the audit's rules, one file for each finding.
//
// A [Rule] has the finding's name, severity, title and advice, and a check for each kind of thing that it looks at.
// all.go lists them. A [Judge] watches one service of one handset and calls the checks. A check that
// finds something raises a [Draft] with typed [Facts], which waits for late evidence before it is written.
//
// The files that are not named after a finding hold what several rules share.
package rules
