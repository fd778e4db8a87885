import { escapeForTerminal } from "../text/terminal.ts";
import { drawChart } from "./chart.ts";
import { duration, grouped, rounded, size } from "./figures.ts";
import type { Report, Share, TopReport } from "./report.ts";

/** The most rows for the types, the sources, the operators or the groups. JSON has them all. */
const MAX_SHARES = 25;
const MAX_VALUE_WIDTH = 256;

/** A report as lines of text. Nothing in them can act on a terminal. */
export function renderReport(report: Report): string[] {
  const { payloads, types, sources, operators, groups, rate, top } = report;
  const sections = [
    overview(report),
    payloads === 0 ? [] : drawChart(rate),
    ...top.map(topTable),
    shareTable("Types", types, payloads),
    shareTable("Sources", sources, payloads),
    shareTable("Operators", operators, payloads),
    shareTable("Groups", groups, payloads),
  ];
  return sections.flatMap((lines) => lines.length === 0 ? [] : ["", ...lines]).slice(1);
}

function overview(report: Report): string[] {
  const { payloads, filtered, span_seconds: span, compression_ratio: ratio } = report;
  const ifAny = (count: number) => count > 0 && grouped(count);
  const rate = span > 0 ? `, ${rounded(payloads / span)} payloads a second` : "";
  const compressed = `${grouped(report.compressed_containers)} compressed (zlib)`;
  const rows: [label: string, text: string | false | null][] = [
    ["Payloads", `${grouped(payloads)} (${size(report.payload_bytes)})`],
    ["Filtered out", ifAny(filtered)],
    ["First", report.first_time],
    ["Last", report.last_time],
    ["Time span", payloads > 0 && duration(span) + rate],
    ["Containers", `${grouped(report.containers)} (${size(report.bytes)} read)`],
    ["Compression", ratio === null ? "none" : `${compressed}, ${ratio} to 1`],
    ["CRC failures", grouped(report.crc_failures)],
    ["Sequence gaps", grouped(report.sequence_gaps)],
    ["Bad units", ifAny(report.bad_units)],
    ["Bad records", ifAny(report.bad_records)],
    ["Lost fragments", ifAny(report.expired_fragments)],
    ["Kernel drops", ifAny(report.kernel_drops)],
    ["Missed", ifAny(report.missed)],
  ];
  return rows.flatMap(([label, text]) => text ? `${label.padEnd(15)}${text}` : []);
}

/** There is no table if no payload has any such thing. */
function shareTable(title: string, shares: readonly Share[], total: number): string[] {
  if (shares.every(({ name }) => name === null)) return [];
  const rows = shares.slice(0, MAX_SHARES).map(({ name, payloads }) => {
    return { value: name ?? "(none)", count: payloads };
  });
  const rest = shares.slice(MAX_SHARES);
  const count = rest.reduce((sum, { payloads }) => sum + payloads, 0);
  if (count > 0) rows.push({ value: `(${grouped(rest.length)} more)`, count });
  return [title, ...table(rows, total)];
}

function topTable({ field, total, exact, distinct, max_error, values }: TopReport): string[] {
  const detail = exact
    ? `${grouped(distinct!)} different values`
    : `estimates: each count may be up to ${grouped(max_error!)} too low`;
  return [`Top ${field} (${total === 0 ? "no record has it" : detail})`, ...table(values, total)];
}

function table(rows: readonly { value: string; count: number }[], total: number): string[] {
  const width = grouped(total).length;
  return rows.map(({ value, count }) => {
    const share = `${(100 * count / total).toFixed(1)}%`;
    return `  ${grouped(count).padStart(width)} ${share.padStart(6)}  ${oneLine(value)}`;
  });
}

function oneLine(value: string): string {
  const cut = value.length > MAX_VALUE_WIDTH ? `${value.slice(0, MAX_VALUE_WIDTH)}...` : value;
  return escapeForTerminal(cut.replaceAll("\n", "\\n").replaceAll("\t", "\\t")) || '""';
}
