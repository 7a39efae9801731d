# shellcheck shell=bash
# What a phone asks of the page, for the scripts that run inside a guest. It is written in bash,
# since Python takes an emulated processor seconds to start.

# The code of the first link on standard input.
code_in() { sed -n 's/.*?token=//p' | head -n 1; }

# request CODE METHOD PATH TYPE FILE: it leaves the whole answer in /root/answer.
# Not through 127.0.0.1, where a page that is not open to the network answers too.
request() (
    : >/root/answer
    exec 3<>/dev/tcp/127.0.0.2/8470 || exit
    printf '%s\r\n' "$2 $3 HTTP/1.0" "Host: 127.0.0.2:8470" "Authorization: Bearer $1" \
        "Content-Type: $4" "Content-Length: $(wc -c <"$5")" "" | cat - "$5" >&3
    timeout 600 cat <&3 >/root/answer
)

# was_answered STATUS: the last request was. Any other answer is shown.
was_answered() {
    grep -q "^HTTP/1.. $1 " /root/answer && return
    sed '2,/^\r$/d' /root/answer | head -c 600 && echo && return 1
}

# answers STATUS CODE METHOD PATH [JSON]
answers() {
    printf %s "${5:-}" >/root/body
    request "$2" "$3" "$4" application/json /root/body && was_answered "$1"
}

# These act with the code in $OWNER.
# change PATH [JSON]: under /api/settings.
change() { answers 200 "$OWNER" POST "/api/settings/$1" "${2:-}"; }
# upload PATH ZIP: likewise.
upload() { request "$OWNER" POST "/api/settings/$1" application/zip "$2" && was_answered 200; }
# page_has PATH TEXT
page_has() { answers 200 "$OWNER" GET "$1" && grep -qF -- "$2" /root/answer; }
# The value of the first form field of that name, on the page that was fetched last.
field() { sed -n "s/.*name=\"$1\" value=\"\([^\"]*\)\".*/\1/p" /root/answer | head -n 1; }
