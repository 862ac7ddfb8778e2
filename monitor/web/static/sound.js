// The audible alarm. A browser stays mute until someone has touched the page, so that is shown.
import { byId } from "./page.js";

// The start of each beep, and the pitch.
const PATTERNS = { warning: [[0, 0.35], 660], alarm: [[0, 0.25, 0.5], 990] };
const REPEAT_MS = { warning: 6000, alarm: 2000 };

let audio = null;
let level = null;
let soundedAt = -Infinity;

export function beep(pattern) {
  const [starts, pitch] = PATTERNS[pattern];
  for (const start of audio?.state === "running" ? starts : []) {
    const tone = new OscillatorNode(audio, { type: "square", frequency: pitch });
    tone.connect(new GainNode(audio, { gain: 0.3 })).connect(audio.destination);
    tone.start(audio.currentTime + start);
    tone.stop(audio.currentTime + start + 0.15);
  }
}

export function sound(wanted) {
  if (wanted !== level) soundedAt = -Infinity;
  level = wanted;
  if (level && performance.now() - soundedAt >= REPEAT_MS[level]) {
    soundedAt = performance.now();
    beep(level);
  }
}

function wake() {
  audio ??= new AudioContext();
  audio.onstatechange = () => (byId("sound").hidden = audio.state === "running");
  audio.onstatechange();
  if (audio.state !== "running") audio.resume();
}

wake();
for (const gesture of ["click", "keydown"]) document.addEventListener(gesture, wake, true);
setInterval(() => sound(level), 500);
