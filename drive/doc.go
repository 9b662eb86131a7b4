// Package drive measures reported positions against a GPS log of where the vehicle really was.
//
// GPS logs and the timeline's fixes come in. What goes out, for each user, is a Result: every fix with
// its error, a Summary, and what the dispatcher's map showed from second to second.
//
// There are three steps. Open reads a log. Match finds whose log it is and settles its dates, which
// gives Tracks. Tracks.Compare gives the results, which a Requirement can test. A Scope says which part
// of a log is the drive. Tracks.Of serves as audit.Options.Track.
// Start reading in match.go; the file formats are in internal/gpslog.
package drive
