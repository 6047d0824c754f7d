package dashboard

// Patterns lists the routes that need a session, so that a test can't miss one.
func Patterns() (patterns []string) {
	for _, r := range routes() {
		if !r.open {
			patterns = append(patterns, r.pattern)
		}
	}
	return patterns
}
