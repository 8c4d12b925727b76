// The benchmark's effects from Faust's own libraries, with every parameter left as a control.
import("stdfaust.lib");
mx = library("maxmsp.lib");

freq(n, start) = hslider("freq%n", start, 20, 20000, 1);
gain(n, start) = hslider("gain%n", start, -24, 24, 0.1);
q(n, start) = hslider("q%n", start, 0.2, 4, 0.01);
blend(mix, effect) = _ <: *(1 - mix), (effect : *(mix)) :> _;

bands = mx.HPF(_, freq(0, 80), 0, q(0, 0.707))
    : mx.lowShelf(_, freq(1, 120), gain(1, 3), q(1, 0.707))
    : mx.peakingEQ(_, freq(2, 500), gain(2, -3), q(2, 1))
    : mx.peakingEQ(_, freq(3, 2000), gain(3, 3), q(3, 1))
    : mx.highShelf(_, freq(4, 5000), gain(4, 2), q(4, 0.707))
    : mx.highShelf(_, freq(5, 12000), gain(5, 2), q(5, 0.707));
eq = bands, bands;

compressor = co.compressor_stereo(
    hslider("ratio", 4, 1, 20, 0.1), hslider("threshold", -24, -60, 0, 0.1),
    hslider("attack", 0.01, 0.0001, 1, 0.0001), hslider("release", 0.12, 0.001, 2, 0.001));

saturation = *(ba.db2linear(hslider("drive", 12, 0, 36, 0.1))) : ma.tanh;

echo = blend(hslider("echo_mix", 0.3, 0, 1, 0.01),
    (+ : de.delay(131072, int(hslider("time", 0.35, 0.001, 2, 0.001) * ma.SR)))
    ~ *(hslider("feedback", 0.35, 0, 0.98, 0.01)));

sweep = hslider("centre", 0.012, 0.001, 0.04, 0.001)
    + hslider("depth", 0.002, 0, 0.005, 0.0001) * os.osc(hslider("rate", 0.8, 0.02, 10, 0.01));
chorus = blend(hslider("chorus_mix", 0.5, 0, 1, 0.01), de.fdelay(4096, sweep * ma.SR));

room_mix = hslider("room_mix", 0.25, 0, 1, 0.01);
freeverb = re.stereo_freeverb(
    hslider("size", 0.84, 0.7, 0.98, 0.01), 0.5, hslider("damping", 0.2, 0, 0.4, 0.01), 23);
reverb = _, _ <: par(side, 2, *(1 - room_mix)), (freeverb : par(side, 2, *(0.045 * room_mix))) :> _, _;

chain = eq : compressor : par(side, 2, saturation : echo : chorus) : reverb;
