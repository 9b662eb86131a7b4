// Package causes says whose failure it is that a location didn't arrive, and groups shared failures into incidents.
//
// causes.go lists the causes in the order in which they are tried, and each has a file that reads like its
// definition. Two of them need to know who else fell silent, which the sweep in outage.go finds.
package causes
