#pragma once

#include "base/capture/usb_event.hpp"

// What the writer and the reader of a recording agree on. docs/recording.md describes the format.
namespace pb::recording {

constexpr unsigned kFormatVersion = 1;

constexpr size_t kMegabyte = 1'000'000;
constexpr unsigned kMostMegabytes = 2000;

/// Notes are bulk transfers from here. Linux has no bus 0.
constexpr UsbAddress kNoteAddress{0, 0};
constexpr size_t kLongestNote = 16'384;

/// Carries notes, a camera's frames and a HID device's input reports.
constexpr uint8_t kInputEndpoint = 0x81;
constexpr uint8_t kOutputReportEndpoint = 0x01;
constexpr size_t kLongestHidReport = 64;
constexpr size_t kLongestUvcPayload = 0x20000;
constexpr size_t kUvcHeaderBytes = 2;

// The calls of a link that are no transfers.
constexpr std::string_view kOpenCall = "open";
constexpr std::string_view kClaimCall = "claim interface";
constexpr std::string_view kAlternateCall = "select alternate";
constexpr std::string_view kResetCall = "reset port";
constexpr std::string_view kClearHaltCall = "clear halt";
constexpr std::string_view kCaptureCall = "capture";
constexpr std::string_view kControlCall = "control"; ///< Noted only if it fails.
constexpr std::string_view kKernelDriverCall = "kernel driver";
constexpr std::string_view kKernelAttributeCall = "kernel attribute";
constexpr std::string_view kKernelInputCall = "hold kernel input";

} // namespace pb::recording
