// Package schema holds a location-info body to the XML schema of its service (TS 24.379 F.3.2, TS 24.282 D.4.2).
//
// model.go describes the content, values.go the text of values, and validate.go walks a body beside them.
// The published schemas have four faults of their own, which no sender is blamed for. Each is marked "Fault" in model.go.
package schema
