#include "tests/support/ptp_camera.h"

#include "capture/cameras/protocol.h"
#include "capture/image.h"
#include "common/memory.h"
#include "tests/support/fake_bench.h"
#include "tests/support/program.h"

#include <arpa/inet.h>
#include <math.h>
#include <netinet/tcp.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

// clang-format off
enum {
    PACKET_INIT_COMMAND_ACK = 2, PACKET_INIT_EVENT_ACK = 4, PACKET_RESPONSE = 7, PACKET_EVENT = 8,
    PACKET_START_DATA = 9, PACKET_END_DATA = 12,
    GET_DEVICE_INFO = 0x1001, OPEN_SESSION = 0x1002, CLOSE_SESSION = 0x1003, GET_STORAGE_IDS = 0x1004,
    GET_OBJECT_HANDLES = 0x1007, GET_OBJECT_INFO = 0x1008, GET_OBJECT = 0x1009, DELETE_OBJECT = 0x100b,
    INITIATE_CAPTURE = 0x100e, GET_PROPERTY_DESCRIPTION = 0x1014, SET_PROPERTY = 0x1016,
    OK = 0x2001, NOT_SUPPORTED = 0x2005, BAD_HANDLE = 0x2009, STORE_FULL = 0x200c, ACCESS_DENIED = 0x200f,
    DEVICE_BUSY = 0x2019,
    HANG_UP = 1, STAY_SILENT = 2, // in place of a response
    OBJECT_ADDED = 0x4002, STORE_ADDED = 0x4004, IDLE_EVENTS = 40,
    F_NUMBER = 0x5007, FOCUS_MODE = 0x500a, EXPOSURE_TIME = 0x500d, ISO = 0x500f,
    STORAGE = 0x00010001, FORMAT_UNDEFINED = 0x3000, FORMAT_JPEG = 0x3801,
};
// clang-format on

typedef struct {
    uint8_t *items;
    size_t count, capacity;
} Buffer;

typedef struct {
    Bytes file; // empty once deleted
    char name[16];
    bool announced;
} Object;

struct PtpCamera {
    PtpBehaviour behaviour;
    PtpTally tally;
    char spec[64];
    int listener, command, event;
    pthread_t thread;
    struct {
        Object *items; // a handle is the index + 1
        size_t count, capacity;
    } objects;
    uint32_t exposure, f_number; // in 0.1 ms, and in hundredths
    uint32_t held, following;    // handles to announce at the next release, and after the next download
    bool sleepy, chatty;
};

static void put(Buffer *buffer, size_t bytes, uint64_t value) {
    for (size_t i = 0; i < bytes; i++) {
        APPEND(buffer, (uint8_t)(i < sizeof value ? value >> 8 * i : 0));
    }
}

static void put_text(Buffer *buffer, const char *text) {
    put(buffer, 1, strlen(text) + 1);
    do {
        put(buffer, 2, (uint8_t)*text);
    } while (*text++);
}

static void put_list(Buffer *buffer, size_t count_bytes, size_t bytes, const uint32_t *values, size_t count) {
    put(buffer, count_bytes, count);
    for (size_t i = 0; i < count; i++) {
        put(buffer, bytes, values[i]);
    }
}

#define PUT_LIST(buffer, count_bytes, bytes, ...)                                                            \
    put_list(buffer, count_bytes, bytes, (const uint32_t[]){__VA_ARGS__},                                    \
             COUNT_OF(((const uint32_t[]){__VA_ARGS__})))

static uint32_t get(const uint8_t *data, size_t bytes) {
    uint32_t value = 0;
    memcpy(&value, data, bytes);
    return le32toh(value);
}

// Frees the head.
static void send_packet(int socket, uint32_t type, Buffer head, const void *tail, size_t tail_size) {
    const uint32_t header[] = {htole32((uint32_t)(8 + head.count + tail_size)), htole32(type)};
    send_all(socket, header, sizeof header);
    send_all(socket, head.items, head.count);
    send_all(socket, tail, tail_size);
    free(head.items);
}

static bool receive_packet(int socket, uint8_t payload[512]) {
    uint8_t header[8];
    memset(payload, 0, 512);
    return receive_all(socket, header, sizeof header, INFINITY) && get(header, 4) - 8 <= 512 &&
           receive_all(socket, payload, get(header, 4) - 8, INFINITY);
}

static void send_data(const PtpCamera *camera, uint32_t transaction, const void *data, size_t size) {
    Buffer start = {0}, end = {0};
    put(&start, 4, transaction);
    put(&start, 8, size);
    put(&end, 4, transaction);
    send_packet(camera->command, PACKET_START_DATA, start, NULL, 0);
    send_packet(camera->command, PACKET_END_DATA, end, data, size);
}

static void send_event(const PtpCamera *camera, uint32_t code, uint32_t parameter) {
    Buffer event = {0};
    put(&event, 2, code);
    put(&event, 4, 0);
    put(&event, 4, parameter);
    send_packet(camera->event, PACKET_EVENT, event, NULL, 0);
}

static void announce(PtpCamera *camera, uint32_t handle) {
    if (handle > 0) {
        camera->objects.items[handle - 1].announced = true;
        send_event(camera, OBJECT_ADDED, handle);
    }
}

static void describe_device(Buffer *data) {
    put(data, 2, 100);
    put(data, 4 + 2 + 1 + 2, 0); // no vendor extension
    PUT_LIST(data, 4, 2, GET_DEVICE_INFO, OPEN_SESSION, CLOSE_SESSION, GET_STORAGE_IDS, GET_OBJECT_HANDLES,
             GET_OBJECT_INFO, GET_OBJECT, DELETE_OBJECT, INITIATE_CAPTURE, GET_PROPERTY_DESCRIPTION,
             SET_PROPERTY);
    PUT_LIST(data, 4, 2, OBJECT_ADDED);
    PUT_LIST(data, 4, 2, F_NUMBER, FOCUS_MODE, EXPOSURE_TIME, ISO);
    PUT_LIST(data, 4, 2, FORMAT_JPEG);
    PUT_LIST(data, 4, 2, FORMAT_JPEG);
    put_text(data, "dotgrade");
    put_text(data, "Test Body");
    put_text(data, "1");
    put_text(data, "1");
}

static void describe_property(const PtpCamera *camera, uint32_t property, Buffer *data) {
    const size_t bytes = property == EXPOSURE_TIME ? 4 : 2;
    const uint32_t value = property == EXPOSURE_TIME ? camera->exposure
                           : property == ISO         ? camera->tally.iso
                           : property == F_NUMBER    ? camera->f_number
                                                     : 1U + camera->behaviour.autofocus;
    put(data, 2, property);
    put(data, 2, bytes == 4 ? 6 : 4); // the type
    put(data, 1, 1);                  // writable
    put(data, bytes, value);
    put(data, bytes, value);
    put(data, 1, 2); // a list of choices follows
    if (property == EXPOSURE_TIME) {
        PUT_LIST(data, 2, 4, 2, 3, 5, 10, 12, 20, 25, 40, 50, 66, 80, 100, 125, 166, 200, 250, 333, 400, 500,
                 666, 1000, 1250, 1666, 2000, 2500, 3333, 5000, 10000, 20000);
    } else if (property == FOCUS_MODE) {
        PUT_LIST(data, 2, 2, 1, 2);
    } else {
        PUT_LIST(data, 2, 2, 100, 200, 400, 560, 800);
    }
}

static uint32_t set_property(PtpCamera *camera, uint32_t property) {
    uint8_t payload[512];
    const bool started = receive_packet(camera->command, payload);
    if (!started || !receive_packet(camera->command, payload)) {
        return HANG_UP;
    }
    *(property == EXPOSURE_TIME ? &camera->exposure
      : property == ISO         ? &camera->tally.iso
                                : &camera->f_number) = get(payload + 4, 4);
    return OK;
}

static void describe_object(const Object *object, Buffer *data) {
    put(data, 4, STORAGE);
    put(data, 2, strstr(object->name, ".JPG") ? FORMAT_JPEG : FORMAT_UNDEFINED);
    put(data, 2, 0);
    put(data, 4, object->file.size);
    put(data, 2, FORMAT_JPEG); // of its thumbnail
    put(data, 38, 0);          // sizes, parent, association and sequence
    put_text(data, object->name);
    put(data, 3, 0); // dates and keywords
}

static void list_objects(const PtpCamera *camera, Buffer *data) {
    uint32_t *handles = NEW(uint32_t, camera->objects.count);
    size_t count = 0;
    for (size_t i = 0; i < camera->objects.count; i++) {
        if (camera->objects.items[i].announced && camera->objects.items[i].file.data) {
            handles[count++] = (uint32_t)i + 1;
        }
    }
    put_list(data, 4, 4, handles, count);
    free(handles);
}

double ptp_camera_bend(double value, double contrast) {
    return value - contrast * sin(2 * M_PI * value) / (2 * M_PI);
}

static uint32_t expose(PtpCamera *camera, bool raw) {
    Frame frame = fake_bench_view(raw ? SIM_RAW : SIM_JPEG,
                                  camera->behaviour.ignores_exposure ? 0.02 : camera->exposure * 1e-4);
    uint8_t *samples = frame.samples;
    for (size_t i = 0;
         !raw && camera->behaviour.contrast > 0 && i < frame_row_bytes(&frame) * (size_t)frame.height; i++) {
        samples[i] = (uint8_t)lround(255 * ptp_camera_bend(samples[i] / 255.0, camera->behaviour.contrast));
    }
    Object object = {.file = raw ? image_encode_dng(&frame)
                                 : image_encode_jpeg(&frame, (JpegOptions){.quality = 97})};
    snprintf(object.name, sizeof object.name, "DSC_%04d.%s", (int)(camera->tally.releases % 10000),
             raw ? "DNG" : "JPG");
    APPEND(&camera->objects, object);
    frame_free(&frame);
    return (uint32_t)camera->objects.count;
}

static uint32_t release(PtpCamera *camera) {
    static const uint32_t refusals[PTP_SLEEPS + 1] = {[PTP_BUSY] = DEVICE_BUSY,
                                                      [PTP_CARD_FULL] = STORE_FULL,
                                                      [PTP_NO_PICTURE] = OK,
                                                      [PTP_UNPLUGGED] = HANG_UP,
                                                      [PTP_FROZEN] = STAY_SILENT};
    const size_t number = camera->tally.releases++;
    const PtpFault fault = number < PTP_MOST_RELEASES ? camera->behaviour.faults[number] : PTP_WORKS;
    if (refusals[fault]) {
        return refusals[fault];
    }
    const uint32_t picture = expose(camera, camera->behaviour.raw), held = camera->held;
    camera->sleepy = fault == PTP_SLEEPS;
    camera->chatty = fault == PTP_CHATTERS;
    camera->following = camera->chatty ? expose(camera, camera->behaviour.raw) : camera->following;
    if (fault == PTP_HELD_BACK) {
        camera->held = held ? held : picture;
        return OK;
    }
    announce(camera, held);
    camera->held = camera->behaviour.late_twins ? expose(camera, true) : 0;
    if (held && !camera->behaviour.late_twins) {
        camera->following = picture;
    } else {
        announce(camera, picture);
    }
    return OK;
}

static uint32_t on_object(PtpCamera *camera, uint32_t operation, uint32_t transaction, uint32_t handle,
                          Buffer *data) {
    Object *object =
        handle >= 1 && handle <= camera->objects.count ? &camera->objects.items[handle - 1] : NULL;
    if (!object || !object->file.data) {
        return BAD_HANDLE;
    }
    if (operation == GET_OBJECT_INFO) {
        describe_object(object, data);
    } else if (operation == GET_OBJECT) {
        send_data(camera, transaction, object->file.data, object->file.size);
        for (int i = 0; camera->chatty && i < IDLE_EVENTS; i++) {
            send_event(camera, STORE_ADDED, STORAGE);
        }
        announce(camera, camera->following);
        camera->following = 0;
    } else if (camera->behaviour.keeps_files) {
        return ACCESS_DENIED;
    } else {
        bytes_free(&object->file);
        return camera->sleepy ? HANG_UP : OK;
    }
    return OK;
}

static uint32_t operate(PtpCamera *camera, uint32_t operation, uint32_t transaction, uint32_t parameter,
                        Buffer *data) {
    switch (operation) {
    case GET_DEVICE_INFO:
        describe_device(data);
        return OK;
    case OPEN_SESSION:
    case CLOSE_SESSION:
        return OK;
    case GET_STORAGE_IDS: // asked after each idle event, which thus takes as long as on a real body
        usleep(camera->chatty ? 10000 : 0);
        PUT_LIST(data, 4, 4, STORAGE);
        return OK;
    case GET_OBJECT_HANDLES:
        list_objects(camera, data);
        return OK;
    case GET_OBJECT_INFO:
    case GET_OBJECT:
    case DELETE_OBJECT:
        return on_object(camera, operation, transaction, parameter, data);
    case INITIATE_CAPTURE:
        return release(camera);
    case GET_PROPERTY_DESCRIPTION:
        describe_property(camera, parameter, data);
        return OK;
    case SET_PROPERTY:
        return set_property(camera, parameter);
    default:
        return NOT_SUPPORTED;
    }
}

static void converse(PtpCamera *camera) {
    uint32_t code = OK;
    for (uint8_t request[512]; code != HANG_UP && receive_packet(camera->command, request);) {
        const uint32_t transaction = get(request + 6, 4);
        Buffer data = {0}, response = {0};
        code = code == STAY_SILENT
                   ? code
                   : operate(camera, get(request + 4, 2), transaction, get(request + 10, 4), &data);
        if (data.count > 0) {
            send_data(camera, transaction, data.items, data.count);
        }
        free(data.items);
        if (code >= OK) {
            put(&response, 2, code);
            put(&response, 4, transaction);
            send_packet(camera->command, PACKET_RESPONSE, response, NULL, 0);
        }
    }
}

static int greet(int listener, uint32_t answer, size_t answer_bytes) {
    const int socket = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
    uint8_t request[512];
    if (socket >= 0 && receive_packet(socket, request)) {
        setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
        Buffer zeros = {0};
        put(&zeros, answer_bytes, 0);
        send_packet(socket, answer, zeros, NULL, 0);
    }
    return socket;
}

static void *serve_connections(void *argument) {
    PtpCamera *camera = argument;
    while ((camera->command = greet(camera->listener, PACKET_INIT_COMMAND_ACK, 4 + 16 + 2 + 4)) >= 0) {
        camera->event = greet(camera->listener, PACKET_INIT_EVENT_ACK, 0);
        camera->tally.connections++;
        converse(camera);
        close(camera->command);
        close(camera->event);
    }
    return NULL;
}

static void offer_only(const char *variable, const char *folder, const char *module) {
    mkdir(variable, 0700);
    const char *link = scratch_format("%s/%s", variable, module);
    assert_true(file_exists(link) || symlink(scratch_format("%s/%s", folder, module), link) == 0);
    char *path = realpath(variable, NULL);
    setenv(variable, path, 1);
    free(path);
}

PtpCamera *ptp_camera_start(PtpBehaviour behaviour) {
    offer_only("CAMLIBS", GPHOTO_CAMLIBS, "ptp2.so");
    offer_only("IOLIBS", GPHOTO_IOLIBS, "ptpip.so");
    PtpCamera *camera = NEW(PtpCamera, 1);
    *camera = (PtpCamera){.behaviour = behaviour,
                          .tally.iso = 400,
                          .exposure = 100,
                          .f_number = 400,
                          .listener = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)};
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    assert_int_equal(bind(camera->listener, (struct sockaddr *)&address, sizeof address), 0);
    assert_int_equal(listen(camera->listener, 4), 0);
    getsockname(camera->listener, (struct sockaddr *)&address, &(socklen_t){sizeof address});
    const int port = ntohs(address.sin_port);
    snprintf(camera->spec, sizeof camera->spec, "gphoto:ptpip:127.0.0.1:%d:%d", port, port);
    assert_int_equal(pthread_create(&camera->thread, NULL, serve_connections, camera), 0);
    return camera;
}

const char *ptp_camera_spec(const PtpCamera *camera) {
    return camera->spec;
}

PtpTally ptp_camera_stop(PtpCamera *camera) {
    shutdown(camera->listener, SHUT_RDWR);
    pthread_join(camera->thread, NULL);
    close(camera->listener);
    PtpTally tally = camera->tally;
    for (size_t i = 0; i < camera->objects.count; i++) {
        tally.files_left += camera->objects.items[i].announced && camera->objects.items[i].file.data;
        bytes_free(&camera->objects.items[i].file);
    }
    free(camera->objects.items);
    free(camera);
    return tally;
}
