/* A stand-in for the MECG 2.0's library. It holds no genuine record: mecg.py invents them.
 *
 * Its own faults are `gap`, `stall`, `deaf`, `null`, `short`, `swapped` and `other-record`.
 * The samples that it parses go to LIBRARY.samples, as ints in µV, lead after lead.
 */
#include "standin.h"

#pragma pack(push, 1)
typedef struct { char text[16]; int lead; } Signal;
typedef struct {
    char name[16];
    long signals, rate, samples;
    unsigned char private_bytes[16];
    Signal signal[8];
} Header;
#pragma pack(pop)

typedef void (*SignalCallback)(double, double, double *, bool);
typedef void (*DelayCallback)(int);

static const char *LEADS[8] = {"Lead I", "Lead II", "V1", "V2", "V3", "V4", "V5", "V6"};
static bool connected, playing;
static int headers, starts;
static Header *loaded;
static DelayCallback on_delay;

static void set_playing(bool on) {
    playing = on;
    put("playing", "%d", on);
}

static Header *new_header(const char *name, long rate, long samples) {
    Header *header = calloc(1, sizeof *header);
    strncpy(header->name, name, 15);
    header->signals = 8;
    header->rate = rate;
    header->samples = samples;
    memset(header->private_bytes, 0xA5, 16);
    for (int i = 0; i < 8; i++) {
        strcpy(header->signal[i].text, LEADS[i]);
        header->signal[i].lead = i;
    }
    put("headers", "%d", ++headers);
    put("rate", "%ld", rate);
    return loaded = header;
}

static bool next_line(FILE *file, char line[64]) {
    if (!fgets(line, 64, file)) return false;
    line[strcspn(line, "\r\n")] = 0;
    return true;
}

static bool next_number(FILE *file, long *number) {
    char line[64], *end;
    if (!next_line(file, line)) return false;
    *number = strtol(line, &end, 10);
    return end != line && !*end;
}

static bool next_is(FILE *file, const char *text) {
    char line[64];
    return next_line(file, line) && !strcmp(line, text);
}

bool MECGConnect(unsigned port, unsigned ms) {
    ENTER;
    put("port", "%u", port);
    return connected = !UNPLUGGED;
}

void MECGFree(void) { ENTER; connected = false; }
char *MECGGetSerialNumber(void) { ENTER; return UNPLUGGED ? NULL : "WME2101-240001"; }
unsigned MECGGetVersion(void) { ENTER; return 0x01020304; }

bool MECGGetDeviceInformation(char *information) {
    ENTER;
    if (!connected || UNPLUGGED) return false;
    strncpy(information, "MECG stand-in", 16);
    strncpy(information + 16, "WME2101-240001", 16);
    return true;
}

Header *MECGLoadDatabaseCTS_CSE(int record, int noise) {
    ENTER;
    if (record < 0 || record > 118 || noise < 0 || noise > 14 || ORDERED("null")) return NULL;
    put("record", "%d", record);
    put("noise", "%d", noise);
    return new_header(ORDERED("other-record") ? "CAL40000" : "invented", 1000, 10000);
}

Header *MECGLoadDatabaseWhaleTeq(char *path) {
    ENTER;
    FILE *file = fopen(path, "r");
    if (!file) return NULL;
    FILE *out = beside("samples", "wb");
    long rate, count, value;
    bool good = next_number(file, &rate) && next_number(file, &count) && next_is(file, "start");
    good = good && rate >= 100 && rate <= 1000 && count > 0;
    for (int lead = 0; good && lead < 8; lead++) {
        good = next_is(file, LEADS[lead]);
        for (long i = 0; good && i < count; i++) {
            good = next_number(file, &value);
            int clipped = value > 5000 ? 5000 : value < -5000 ? -5000 : value;
            fwrite(&clipped, sizeof clipped, 1, out);
        }
    }
    fclose(file);
    fclose(out);
    if (!good || ORDERED("null")) return NULL;
    put("record", "null");
    Header *header = new_header("leads", rate, ORDERED("short") ? count / 2 : count);
    if (ORDERED("swapped")) header->signal[7].lead = 8;
    return header;
}

void MECGFreeECGHeader(Header *header) {
    ENTER;
    if (playing) abort();
    if (header == loaded) loaded = NULL;
    free(header);
    put("headers", "%d", --headers);
}

void MECGEnableNoise(bool on) { ENTER; put("noisy", "%d", on); }
void MECGEnableLoop(bool on) { ENTER; put("loop", "%d", on); }

bool MECGOutputWaveform(int from, SignalCallback signal_cb, DelayCallback delay_cb) {
    ENTER;
    if (!connected || !loaded || UNPLUGGED) return false;
    on_delay = delay_cb;
    put("from", "%d", from);
    put("starts", "%d", ++starts);
    set_playing(true);
    return true;
}

bool MECGIsOutputting(void) {
    ENTER;
    if (playing && on_delay && ORDERED("gap")) on_delay(40);
    if (playing && ORDERED("stall")) set_playing(false);
    return playing && !UNPLUGGED;
}

void MECGStopOutput(void) {
    ENTER;
    if (!UNPLUGGED && !ORDERED("deaf")) set_playing(false);
}
