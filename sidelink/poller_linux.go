package sidelink

import (
	"fmt"
	"os"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// receiver is a socket that a poller can read.
type receiver interface {
	// receive reads one datagram, if one is waiting. Its payload may be part of buffer.
	receive(buffer []byte) (Packet, bool)
}

// poller lets one goroutine, with one buffer, read all of a link's sockets.
// Level-triggered epoll reports the ready ones in turn, so that a flooded
// socket gets no more than its share; the excess waits or dies in the kernel.
type poller struct {
	fd        int
	file      *os.File // parks the reader in the runtime's own poller
	conn      syscall.RawConn
	receivers map[int32]receiver
}

func newPoller() (*poller, error) {
	fd, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, fmt.Errorf("create a poller: %w", err)
	}
	p := &poller{fd: fd, receivers: map[int32]receiver{}}
	err = unix.SetNonblock(fd, true)
	p.file = os.NewFile(uintptr(fd), "epoll")
	if err == nil {
		p.conn, err = p.file.SyscallConn()
	}
	if err != nil {
		p.file.Close()
		return nil, fmt.Errorf("create a poller: %w", err)
	}
	return p, nil
}

func (p *poller) add(fd int, r receiver) error {
	if err := unix.EpollCtl(p.fd, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(fd)}); err != nil {
		return fmt.Errorf("poll a socket: %w", err)
	}
	p.receivers[int32(fd)] = r
	return nil
}

// discard stops polling fd and closes it.
func (p *poller) discard(fd int) {
	// Closing alone would not do while a child process between fork and exec shares the socket.
	_ = unix.EpollCtl(p.fd, unix.EPOLL_CTL_DEL, fd, nil)
	delete(p.receivers, int32(fd))
	_ = unix.Close(fd)
}

// run calls ready with each socket that has a datagram, until ready returns
// false or the poller's file is closed.
func (p *poller) run(ready func(fd int32) bool) {
	var events [64]unix.EpollEvent
	_ = p.conn.Read(func(fd uintptr) (finished bool) {
		for {
			n, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, fd,
				uintptr(unsafe.Pointer(&events)), uintptr(len(events)), 0, 0, 0)
			if errno != 0 || n == 0 {
				return false
			}
			for _, event := range events[:n] {
				if !ready(event.Fd) {
					return true
				}
			}
		}
	})
}
