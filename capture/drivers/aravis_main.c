#include "capture/drivers/aravis.h"

int main(int argc, char *argv[]) {
    return serve(&aravis_calls, argc, argv);
}
