// Package journal carries a plan from the provider process that works on it to
// the one that reviews it, through a private temporary file. The file holds the
// organization and the planned changes. The settings that finish a safe apply are
// sealed to a key that only the reviewing process has, so no credential is readable.
//
// It is a header with the length written so far, then one checksummed line of
// JSON for each record. So a journal that is cut short or altered is refused.
package journal

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"time"
)

const (
	prefix     = "heroic-plan-review-"
	magic      = "heroic plan journal 1 "
	headerSize = len(magic) + 16 + 1
	// Terraform doesn't close the review of a plan that fails, which leaves its journal.
	abandonedAfter = 24 * time.Hour
)

// ErrUnusable is wrapped by every error that says that a journal can't be relied on.
var ErrUnusable = errors.New("the plan's journal is missing or damaged")

func header(length int64) []byte { return fmt.Appendf(nil, "%s%016x\n", magic, length) }

// create makes an empty journal and returns its path. It also removes abandoned ones.
func create() (string, error) {
	sweep(time.Now())
	file, err := os.CreateTemp("", prefix)
	if err != nil {
		return "", err
	}
	_, err = file.Write(header(int64(headerSize)))
	if err = errors.Join(err, file.Close()); err != nil {
		return "", err
	}
	return filepath.Abs(file.Name())
}

func sweep(now time.Time) {
	entries, _ := os.ReadDir(os.TempDir())
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), prefix) {
			continue
		}
		if info, err := entry.Info(); err == nil && now.Sub(info.ModTime()) > abandonedAfter {
			_ = os.Remove(filepath.Join(os.TempDir(), entry.Name())) // It may be another user's.
		}
	}
}

// open refuses, without quoting the path, anything but a journal.
func open(path string, flag int) (file *os.File, length int64, err error) {
	if !strings.HasPrefix(filepath.Base(path), prefix) {
		return nil, 0, fmt.Errorf("%w: the id is not that of a heroic_plan_review", ErrUnusable)
	}
	if file, err = os.OpenFile(path, flag, 0); err != nil { //nolint:gosec // Its name and header are checked.
		return nil, 0, fmt.Errorf("%w: %w", ErrUnusable, err)
	}
	head := make([]byte, headerSize)
	if _, err = io.ReadFull(file, head); err == nil {
		length, err = strconv.ParseInt(string(head[len(magic):headerSize-1]), 16, 64)
	}
	if err != nil || !bytes.Equal(head, header(length)) {
		return nil, 0, errors.Join(fmt.Errorf("%w: its header is wrong", ErrUnusable), file.Close())
	}
	return file, length, nil
}

// appender adds records. Several, in several processes, may share a journal.
type appender struct {
	path string
	mu   sync.Mutex
}

// append holds no file open between records, since a provider is never told that it is done.
func (a *appender) append(r record) error {
	body, err := json.Marshal(r)
	if err != nil {
		return err
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	head, length, err := open(a.path, os.O_RDWR)
	if err != nil {
		return err
	}
	defer head.Close() //nolint:errcheck // A lost write shows as damage when the journal is read.
	tail, err := os.OpenFile(a.path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	defer tail.Close() //nolint:errcheck // As above.
	line := fmt.Appendf(nil, "%08x %s\n", crc32.ChecksumIEEE(body), body)
	if _, err = tail.Write(line); err != nil {
		return err
	}
	end, err := tail.Seek(0, io.SeekCurrent)
	if err == nil && end-int64(len(line)) < length {
		return fmt.Errorf("%w: it was cut short", ErrUnusable)
	}
	if err == nil {
		_, err = head.WriteAt(header(end), 0)
	}
	return err
}

// consume returns a journal's records and removes it.
func consume(path string) ([]record, error) {
	file, length, err := open(path, os.O_RDONLY)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(file)
	if err = errors.Join(err, file.Close(), os.Remove(path)); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnusable, err)
	}
	if int64(headerSize+len(data)) < length {
		return nil, fmt.Errorf("%w: it was cut short", ErrUnusable)
	}
	var records []record
	for line := range bytes.Lines(data) {
		var r record
		sum, body, _ := bytes.Cut(bytes.TrimSuffix(line, []byte("\n")), []byte(" "))
		if string(sum) != fmt.Sprintf("%08x", crc32.ChecksumIEEE(body)) || json.Unmarshal(body, &r) != nil {
			return nil, fmt.Errorf("%w: record %d is altered", ErrUnusable, len(records)+1)
		}
		records = append(records, r)
	}
	return records, nil
}
