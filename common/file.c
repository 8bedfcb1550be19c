#include "common/file.h"

#include "common/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    FIRST_PIPE_BYTES = 1 << 16,
};

Bytes bytes_copy(const void *data, size_t size) {
    Bytes bytes = {.data = allocate_large(size), .size = size};
    if (size > 0) {
        memcpy(bytes.data, data, size);
    }
    return bytes;
}

void bytes_free(Bytes *bytes) {
    free(bytes->data);
    *bytes = (Bytes){0};
}

static bool cannot_read(const char *path, Error *error) {
    return error_set(error, "%s: cannot read it: %s; check the path", path, strerror(errno));
}

static bool too_large(const char *path, size_t max_bytes, Error *error) {
    return error_set(error, "%s: larger than the limit of %.4g MiB; check that it is the right file", path,
                     (double)max_bytes / (1 << 20));
}

static bool read_all(int descriptor, const char *path, size_t max_bytes, Bytes *bytes, Error *error) {
    struct stat status;
    if (fstat(descriptor, &status) != 0) {
        return cannot_read(path, error);
    }
    const size_t stated = S_ISREG(status.st_mode) ? (size_t)status.st_size : 0;
    if (stated > max_bytes) {
        return too_large(path, max_bytes, error);
    }
    size_t capacity = stated > 0 ? stated + 1 : FIRST_PIPE_BYTES;
    bytes->data = allocate_large(capacity);
    for (;;) {
        bytes->data = make_room(bytes->data, bytes->size, &capacity, 1);
        const ssize_t count = read(descriptor, bytes->data + bytes->size, capacity - bytes->size);
        if (count == 0) {
            bytes->data[bytes->size] = 0;
            return true;
        }
        if (count < 0 && errno != EINTR) {
            return cannot_read(path, error);
        }
        bytes->size += count > 0 ? (size_t)count : 0;
        if (bytes->size > max_bytes) {
            return too_large(path, max_bytes, error);
        }
    }
}

bool file_read(const char *path, size_t max_bytes, Bytes *bytes, Error *error) {
    *bytes = (Bytes){0};
    if (!*path) {
        return error_set(error, "a file's name is empty; if it comes from a variable, check that it is set");
    }
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        return cannot_read(path, error);
    }
    const bool ok = read_all(descriptor, path, max_bytes, bytes, error);
    close(descriptor);
    if (!ok) {
        bytes_free(bytes);
    }
    return ok;
}

bool file_write_all(int descriptor, const void *data, size_t size) {
    for (size_t done = 0; done < size;) {
        const ssize_t count = write(descriptor, (const uint8_t *)data + done, size - done);
        if (count < 0 && errno != EINTR) {
            return false;
        }
        done += count > 0 ? (size_t)count : 0;
    }
    return true;
}

bool file_write(const char *path, const void *data, size_t size, Error *error) {
    const int descriptor = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    if (descriptor < 0) {
        return error_set(error, "%s: cannot write it: %s; check the folder", path, strerror(errno));
    }
    int failure = file_write_all(descriptor, data, size) ? 0 : errno;
    if (close(descriptor) != 0 && failure == 0) {
        failure = errno;
    }
    if (failure == 0) {
        return true;
    }
    struct stat status;
    if (lstat(path, &status) == 0 && S_ISREG(status.st_mode)) { // never a device or a link to one
        unlink(path);
    }
    return error_set(error, "%s: cannot write it: %s; check the disk", path, strerror(failure));
}

const char *file_extension(const char *name) {
    const char *dot = strrchr(name, '.');
    return dot ? dot : "";
}

bool file_is_same(const char *path, const char *other) {
    struct stat first;
    struct stat second;
    return path && other && stat(path, &first) == 0 && stat(other, &second) == 0 &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}
