package server

import (
	"context"
	"crypto/tls"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"
)

const shutdownGrace = 20 * time.Second

// Serve answers on a listener until ctx ends, and then lets requests in flight
// finish. With a certificate it serves TLS.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	server := &http.Server{
		Handler:           s,
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       30 * time.Second,
		WriteTimeout:      2 * time.Minute,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    64 << 10,
		ErrorLog:          slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
	}
	// The view must stay current for as long as requests are answered.
	watching, stopWatching := context.WithCancel(context.WithoutCancel(ctx))
	var watcher sync.WaitGroup
	watcher.Go(func() { s.Watch(watching) })
	defer watcher.Wait()
	defer stopWatching()

	failed, scheme := make(chan error, 1), "http://"
	plain := s.setup.Load().Certificate == nil
	if plain {
		go func() { failed <- server.Serve(listener) }()
	} else {
		scheme, server.TLSConfig = "https://", &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
			return s.setup.Load().Certificate, nil
		}}
		go func() { failed <- server.ServeTLS(listener, "", "") }()
	}
	s.log.InfoContext(ctx, "listening", "url", scheme+listener.Addr().String(), "store", s.store.String())
	if address, ok := listener.Addr().(*net.TCPAddr); ok && plain && !address.IP.IsLoopback() {
		s.log.WarnContext(ctx, "tokens will cross the network unencrypted unless a proxy adds TLS; see --tls-cert")
	}
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	s.log.InfoContext(watching, "shutting down")
	s.draining.Store(true)
	server.SetKeepAlivesEnabled(false)
	time.Sleep(s.setup.Load().Drain)
	grace, cancel := context.WithTimeout(watching, shutdownGrace)
	defer cancel()
	return server.Shutdown(grace)
}
