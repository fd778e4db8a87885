import { Buffer } from "node:buffer";
import { COLON, DASH, DOT, SPACE } from "./ascii.ts";
import { DataError } from "../errors.ts";
import { quote } from "../suggest.ts";
import { putFourDigits, putTwoDigits, readDigits, writeDecimal } from "./numbers.ts";
import { Phrases } from "./phrases.ts";
import { type Sink, utf8 } from "./sink.ts";

/** A moment, counted from 1970 in UTC. */
export interface Time {
  /** Whole seconds. */
  seconds: number;
  /** 0 to 999,999,999. */
  nanoseconds: number;
}

const DAY = 86_400;
const DAYS_IN_400_YEARS = 146_097;
/** The calendar arithmetic counts from 0000-03-01, which puts each leap day at a year's end. */
const DAYS_BEFORE_1970 = 719_468;

/** The time now. */
export function now(): Time {
  const milliseconds = Date.now();
  return { seconds: Math.floor(milliseconds / 1000), nanoseconds: milliseconds % 1000 * 1e6 };
}

/** The date of a day since 1970, and the space after it. A feed's times fall on few days. */
const DATES = new Phrases((day) => {
  const era = Math.floor((day + DAYS_BEFORE_1970) / DAYS_IN_400_YEARS);
  const ofEra = day + DAYS_BEFORE_1970 - era * DAYS_IN_400_YEARS;
  const leapDays = (ofEra / 1460 | 0) - (ofEra / 36_524 | 0) + (ofEra / 146_096 | 0);
  const yearOfEra = (ofEra - leapDays) / 365 | 0;
  const ofYear = ofEra - (365 * yearOfEra + (yearOfEra >> 2) - (yearOfEra / 100 | 0));
  const fromMarch = (5 * ofYear + 2) / 153 | 0;
  const dayOfMonth = ofYear - ((153 * fromMarch + 2) / 5 | 0) + 1;
  const month = fromMarch < 10 ? fromMarch + 3 : fromMarch - 9;
  const year = era * 400 + yearOfEra + (month <= 2 ? 1 : 0);
  const pad = (value: number, width: number) => String(value).padStart(width, "0");
  return `${year < 0 ? "-" : ""}${pad(Math.abs(year), 4)}-${pad(month, 2)}-${pad(dayOfMonth, 2)} `;
});

function daysSince1970(year: number, month: number, day: number): number {
  const marchYear = month <= 2 ? year - 1 : year;
  const era = Math.floor(marchYear / 400);
  const ofEra = marchYear - era * 400;
  const ofYear = ((153 * (month > 2 ? month - 3 : month + 9) + 2) / 5 | 0) + day - 1;
  return era * DAYS_IN_400_YEARS + ofEra * 365 + (ofEra >> 2) - (ofEra / 100 | 0) + ofYear -
    DAYS_BEFORE_1970;
}

/** Writes `2024-03-01 12:00:00`. */
export function writeSeconds(out: Sink, seconds: number): void {
  const day = Math.floor(seconds / DAY);
  DATES.write(out, day | 0);
  const ofDay = seconds - day * DAY | 0;
  const minutes = ofDay / 60 | 0;
  const hour = minutes / 60 | 0;
  const text = out.reserve(8);
  const { view, length: at } = out;
  text[at + 2] = text[at + 5] = COLON;
  putTwoDigits(view, at, hour);
  putTwoDigits(view, at + 3, minutes - hour * 60);
  putTwoDigits(view, at + 6, ofDay - minutes * 60);
  out.length = at + 8;
}

/** Writes `2024-03-01 12:00:00.000000000`. */
export function writeTime(out: Sink, seconds: number, nanoseconds: number): void {
  writeSeconds(out, seconds);
  out.byte(DOT);
  writeDecimal(out, nanoseconds / 1e8 | 0);
  const rest = nanoseconds % 1e8 | 0;
  out.reserve(8);
  putFourDigits(out.view, out.length, rest / 1e4 | 0);
  putFourDigits(out.view, out.length + 4, rest % 1e4);
  out.length += 8;
}

/** Seconds since 1970, or NaN if the calendar has no such moment. */
function toSeconds(y: number, m: number, d: number, hour: number, min: number, sec: number) {
  const leap = y % 4 === 0 && (y % 100 !== 0 || y % 400 === 0);
  const days = m === 2 ? (leap ? 29 : 28) : m === 4 || m === 6 || m === 9 || m === 11 ? 30 : 31;
  const exists = m >= 1 && m <= 12 && d >= 1 && d <= days && (hour | min | sec) >= 0 &&
    hour < 24 && min < 60 && sec <= 60;
  return exists ? daysSince1970(y, m, d) * DAY + hour * 3600 + min * 60 + sec : NaN;
}

/** Reads nmsgtool's form, RFC 3339 or epoch seconds. A time with no zone is in UTC. */
export function parseTime(time: Time, text: Uint8Array, start: number, end: number): void {
  const size = end - start;
  // The form that we print is read without making a string.
  if (
    (size === 19 || size === 29 && text[start + 19] === DOT) &&
    text[start + 4] === DASH && text[start + 7] === DASH && text[start + 10] === SPACE &&
    text[start + 13] === COLON && text[start + 16] === COLON
  ) {
    const fullYear = readDigits(text, start, start + 4);
    time.nanoseconds = size === 19 ? 0 : readDigits(text, start + 20, end);
    time.seconds = toSeconds(
      fullYear,
      readDigits(text, start + 5, start + 7),
      readDigits(text, start + 8, start + 10),
      readDigits(text, start + 11, start + 13),
      readDigits(text, start + 14, start + 16),
      readDigits(text, start + 17, start + 19),
    );
    if (fullYear >= 0 && time.nanoseconds >= 0 && !Number.isNaN(time.seconds)) return;
  }
  Object.assign(time, parseOtherForms(utf8(text, start, end).trim()));
}

/** {@link parseTime} for a string, such as an option's value. */
export function timeFromText(text: string): Time {
  const time = { seconds: 0, nanoseconds: 0 };
  const bytes = Buffer.from(text);
  parseTime(time, bytes, 0, bytes.length);
  return time;
}

const EPOCH_FORM = /^([+-]?\d{1,15})(?:\.(\d+))?$/;
const CALENDAR_FORM = new RegExp(
  String.raw`^(-?\d{4,9})-(\d\d?)-(\d\d?)(?:(?:T|\s+)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?` +
    String.raw`\s*(?:Z|UTC|GMT|([+-])([01]\d|2[0-3])(?::?([0-5]\d))?)?)?$`,
  "i",
);
/** Epoch seconds pass this in the year 5138, and epoch milliseconds passed it in 1973. */
const MAX_EPOCH_SECONDS = 1e11;

function parseOtherForms(text: string): Time {
  const toNanoseconds = (digits = "") => Number(digits.slice(0, 9).padEnd(9, "0"));
  const epoch = EPOCH_FORM.exec(text);
  if (epoch !== null) {
    const [seconds, nanoseconds] = [Number(epoch[1]), toNanoseconds(epoch[2])];
    if (Math.abs(seconds) >= MAX_EPOCH_SECONDS) {
      throw new DataError(`${text} is too large for epoch seconds; is it in milliseconds?`);
    }
    if (text[0] !== "-" || nanoseconds === 0) return { seconds, nanoseconds };
    return { seconds: seconds - 1, nanoseconds: 1e9 - nanoseconds };
  }
  const parts = CALENDAR_FORM.exec(text);
  if (parts === null) {
    throw new DataError(
      `${quote(text)} is not a time; write "2024-03-01 12:00:00", RFC 3339 or epoch seconds`,
    );
  }
  const part = (index: number) => Number(parts[index] ?? 0);
  const local = toSeconds(part(1), part(2), part(3), part(4), part(5), part(6));
  if (Number.isNaN(local)) throw new DataError(`the calendar has no ${quote(text)}`);
  const zone = (parts[8] === "-" ? -1 : 1) * (part(9) * 3600 + part(10) * 60);
  return { seconds: local - zone, nanoseconds: toNanoseconds(parts[7]) };
}
