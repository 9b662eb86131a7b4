// Package testtool finds the outside programs that tests compare with.
package testtool

import (
	"os"
	"os/exec"
	"testing"
)

// Missing skips the test, or fails it where LOCSNIFF_REQUIRE_TOOLS says that nothing may be missing.
func Missing(t testing.TB, why string) {
	t.Helper()
	if os.Getenv("LOCSNIFF_REQUIRE_TOOLS") != "" {
		t.Fatal(why)
	}
	t.Skip(why)
}

// Need returns the path of a program.
func Need(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, name+" is not installed")
	}
	return path
}
