#include "capture/cameras/protocol.h"

#include "capture/waiting.h"

#include <errno.h>
#include <sys/socket.h>

bool send_all(int socket, const void *data, size_t size) {
    for (size_t done = 0; done < size;) {
        const ssize_t count = send(socket, (const uint8_t *)data + done, size - done, MSG_NOSIGNAL);
        if (count < 0 && errno != EINTR) {
            return false;
        }
        done += count > 0 ? (size_t)count : 0;
    }
    return true;
}

bool receive_all(int socket, void *data, size_t size, double deadline_ms) {
    for (size_t done = 0; done < size;) {
        if (wait_readable(socket, deadline_ms) != WAIT_READY) {
            return false;
        }
        const ssize_t count = recv(socket, (uint8_t *)data + done, size - done, 0);
        if (count <= 0) {
            return false;
        }
        done += (size_t)count;
    }
    return true;
}
