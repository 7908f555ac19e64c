/* A stand-in for the SECG 5.0's library. It holds the box's settings, and has no clock.
 * Its own faults: `absent` (no box answers), `locked`, `stall` (it stops), `full` (no file fits).
 */
#include "standin.h"
#include <math.h>

enum { DONE = 0, NOT_CONNECTED = -1, OUT_OF_RANGE = -2, LOCKED = -3 };
enum { OFF = 0, PULSE = 4, EXPONENTIAL = 6, QRS = 7, FROM_FILE = 13 };

static bool connected, variable, common, has_file;
static int function, leads, offset, starts;

#define SETTER(valid) \
    ENTER; \
    if (!connected || UNPLUGGED) return NOT_CONNECTED; \
    if (ORDERED("locked")) return LOCKED; \
    if (!(valid)) return OUT_OF_RANGE

static int set(const char *key, double value) {
    put(key, "%.17g", value);
    return DONE;
}

static bool within(double value, double least, double most) {
    return value >= least && value <= most;
}

static bool pulses(void) { return function >= PULSE && function <= EXPONENTIAL; }

static void defaults(int on) {
    set("function", function = OFF);
    set("leads", leads = on);
    set("amplitude", 1);
    set("frequency", 1);
    set("width", 100);
    set("shorted", 1);
    set("offset", offset = 0);
    set("variable", variable = true);
    set("common", common = false);
    set("pace", 0);
    set("pace_width", 2);
    set("pace_rate", 0); /* tied to the wave */
    set("loop", 0);
    set("starts", starts);
}

bool SECGConnect(unsigned port, unsigned ms) {
    ENTER;
    set("port", port);
    if (ORDERED("absent") || UNPLUGGED) return false;
    defaults(1);
    puts("a library may print");
    fflush(stdout);
    return connected = true;
}

void SECGFree(void) { ENTER; connected = false; }
bool SECGIsConnected(void) { ENTER; return connected && !UNPLUGGED; }
bool SECGIsPlaying(void) { ENTER; return function != OFF && !ORDERED("stall"); }
char *SECGGetSerialNumber(void) { ENTER; return "WSE-STANDIN"; }
char *SECGGetFWVersion(void) { ENTER; return "1.2"; }
char *SECGGetHWVersion(void) { ENTER; return NULL; }
char *SECGGetSDKVersion(void) { ENTER; return "2.0.8"; }
void SECGReset(void) { ENTER; if (connected && !UNPLUGGED) defaults(1); }
void SECGResetAllLeadOff(void) { ENTER; if (connected && !UNPLUGGED) defaults(0); }
void SECGSetFileLoop(bool loop) { ENTER; set("loop", loop); }

int SECGSetOutputFunction(int wanted) {
    SETTER(within(wanted, OFF, FROM_FILE) && (wanted != FROM_FILE || has_file));
    if (wanted != OFF) set("starts", ++starts);
    return set("function", function = wanted);
}

int SECGSetOutputLead(int lead, bool on) {
    SETTER(within(lead, 0, 8));
    return set("leads", leads = on ? leads | 1 << lead : leads & ~(1 << lead));
}

int SECGSetAmplitude(double mv) {
    SETTER(fabs(mv) <= (pulses() || function == QRS ? 20 : 40));
    return set("amplitude", mv);
}

int SECGSetFrequency(double hz) {
    SETTER(function == QRS ? within(hz, 0.017, 6) : within(hz, 0.05, pulses() ? 5 : 500));
    return set("frequency", hz);
}

int SECGSetDCOffset(int mv) {
    SETTER(variable ? abs(mv) <= 1000 : mv == 0 || abs(mv) == 300);
    return set("offset", offset = mv);
}

int SECGSetSampleRate(int hz) {
    SETTER(within(hz, 100, 40000));
    return function == OFF ? set("sample_rate", hz) : LOCKED;
}

int SECGSetPulseWidth(double ms) { SETTER(within(ms, 1, 300)); return set("width", ms); }
int SECGSetInputImpedanceMode(bool shorted) { SETTER(true); return set("shorted", shorted); }
int SECGSetDCOffsetVariableMode(bool on) { SETTER(true); return set("variable", variable = on); }
int SECGSetDCOffsetCommonMode(bool on) { SETTER(!variable); return set("common", common = on); }
int SECGSetPacingAmplitude(double mv) { SETTER(fabs(mv) <= 700); return set("pace", mv); }
int SECGSetPacingDuration(double ms) { SETTER(within(ms, 0.03, 3)); return set("pace_width", ms); }
int SECGSetPacingRate(unsigned rate) { SETTER(within(rate, 10, 360)); return set("pace_rate", rate); }
int SECGSetPacingRateSynchronized(void) { SETTER(true); return set("pace_rate", 0); }
int SECGSetPacingPulseMode(int mode) { SETTER(within(mode, 0, 2)); return set("pace_mode", mode); }
int SECGSetOvershootTimeConstant(unsigned ms) { SETTER(ms <= 100); return set("overshoot", ms); }

/* Parse the one-channel text file, and leave its samples as doubles in LIBRARY.samples. */
static int parse(FILE *text, int channel) {
    char line[256];
    int header[3], count = 0;
    for (int at = 0; at < 3; at++)
        if (!fgets(line, sizeof line, text) || (header[at] = atoi(line)) < 1) return -2 - at;
    if (!fgets(line, sizeof line, text)) return -5;
    if (channel >= header[2]) return -7;
    FILE *samples = beside("samples", "wb");
    for (; count < header[1] && fgets(line, sizeof line, text); count++) {
        double mv = atof(line);
        fwrite(&mv, sizeof mv, 1, samples);
    }
    fclose(samples);
    set("file_rate", header[0]);
    has_file = true;
    return count;
}

int SECGLoadECGtxt(const char *path, int channel) {
    ENTER;
    if (ORDERED("full")) return -6;
    FILE *text = fopen(path, "r");
    if (!text) return -1;
    int count = parse(text, channel);
    fclose(text);
    return count;
}
