//go:build unix && !linux

package process

// countUnread is FIONREAD, which macOS, the BSDs and illumos all define as _IOR('f', 127, int).
const countUnread = 0x4004667f
