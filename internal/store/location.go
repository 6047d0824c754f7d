package store

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// passwordSetting finds a password given as in "host=db password=…".
var passwordSetting = regexp.MustCompile(`(?i)(password|pwd)\s*=`)

// mistypedURL finds what is left of a URL that lacks a slash or its scheme.
var mistypedURL = regexp.MustCompile(`(?is)^\W*(jdbc:)?postgres(ql)?:|:.*@`)

// isPath reports whether a location can be taken for a file's, which errors and logs
// quote. One that may hold a password must prove to be a path by existing.
func isPath(location string) bool {
	suspect := func(text string) bool { return mistypedURL.MatchString(text) || passwordSetting.MatchString(text) }
	exists := func(path string) bool {
		_, err := os.Lstat(path)
		return err == nil
	}
	if strings.TrimSpace(location) == "" || strings.Contains(location, "://") {
		return false
	}
	return !suspect(location) || exists(location) || !suspect(filepath.Base(location)) && exists(filepath.Dir(location))
}
