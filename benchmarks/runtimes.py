"""Programs that print what the real runtimes' generators give, for recognition.py."""

import shutil
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path
from string import Template


@dataclass(frozen=True)
class Language:
    file: str
    command: str  # for the shell, in the file's folder. Its first word must be installed
    program: str  # with $setup and $loops
    loop: str  # prints $value on $count lines


@dataclass(frozen=True)
class Runtime:
    """`calls` has any of: word, float, bytes (16 of them, in hex), tokens, and draws below N."""

    label: str
    generator: str | None  # the right name, or None if it must get none
    language: Language
    setup: str
    word_bits: int
    calls: dict[str, str] = field(default_factory=dict)

    @property
    def is_installed(self) -> bool:
        return shutil.which(self.language.command.split()[0]) is not None

    def output(self, values: list[str], count: int, folder: Path) -> list[list[str]]:
        """`count` results of each expression, all from one stream."""
        language = self.language
        loops = [Template(language.loop).safe_substitute(value=v, count=count) for v in values]
        program = Template(language.program).safe_substitute(
            setup=self.setup, loops="\n".join(loops)
        )
        (folder / language.file).write_text(program)
        lines = subprocess.check_output(language.command, shell=True, cwd=folder, text=True).split()
        return [lines[start : start + count] for start in range(0, len(lines), count)]


PYTHON = Language(
    "draw.py",
    f"{sys.executable} draw.py",
    "$setup\n$loops",
    "for _ in range($count): print($value)",
)
JAVA = Language(
    "Draw.java",
    "java Draw.java",
    """import java.util.*;
    class Draw {
      static $setup;
      static String bytes() {
        var b = new byte[16]; r.nextBytes(b); return HexFormat.of().formatHex(b);
      }
      public static void main(String[] a) {
        var o = new StringBuilder(); $loops System.out.print(o);
      }
    }""",
    "for (int i = 0; i < $count; i++) o.append($value).append('\\n');",
)
NODE = Language(
    "draw.js",
    "node --random-seed=7 draw.js",
    "$setup\n$loops",
    "console.log(Array.from({length: $count}, () => $value).join('\\n'));",
)
PERL = Language(
    "draw.pl", "perl draw.pl", "$setup;\n$loops", 'print(($value), "\\n") for 1..$count;'
)
BASH = Language(
    "draw.sh", "bash draw.sh", "$setup\n$loops", "for ((i = 0; i < $count; i++)); do $value; done"
)
C = Language(
    "draw.c",
    "cc draw.c -o draw && ./draw",
    """#include <stdio.h>
    #include <stdlib.h>
    #define BYTES(x) for (int j = 0; j < 16; j++) printf("%02x", (int)(x) & 255)
    int main(void) { $setup; $loops }""",
    'for (int i = 0; i < $count; i++) { $value; puts(""); }',
)
CPP = Language(
    "draw.cc",
    "c++ draw.cc -o draw && ./draw",
    """#include <iostream>
    #include <random>
    using namespace std;
    int main() { $setup; cout.precision(17); $loops }""",
    "for (int i = 0; i < $count; i++) cout << ($value) << '\\n';",
)
PHP = Language(
    "draw.php",
    "php -d precision=17 draw.php",
    "<?php $setup; ob_start(); $loops",
    'for ($i = 0; $i < $count; $i++) echo $value, "\\n";',
)
RUBY = Language("draw.rb", "ruby draw.rb", "$setup\n$loops", "$count.times { puts($value) }")
R = Language(
    "draw.R",
    "Rscript draw.R",
    "$setup\n$loops",
    'writeLines(sprintf("%.15g", replicate($count, $value)))',
)
LUA = Language(
    "draw.lua", "lua5.4 draw.lua", "$setup\n$loops", "for _ = 1, $count do print($value) end"
)
GO = Language(
    "draw.go",
    "go run draw.go",
    """package main
    import ("bufio"; "fmt"; "math/rand"; "os")
    var $setup
    func bytes() string { b := make([]byte, 16); r.Read(b); return fmt.Sprintf("%x", b) }
    func main() { o := bufio.NewWriter(os.Stdout); defer o.Flush()
    $loops
    }""",
    "for i := 0; i < $count; i++ { fmt.Fprintln(o, $value) }",
)
CSHARP = Language(
    "draw.cs",
    "mcs draw.cs && mono draw.exe",
    """using System;
    class Draw {
      static $setup;
      static string Bytes() {
        var b = new byte[16]; r.NextBytes(b); return BitConverter.ToString(b).Replace("-", "");
      }
      static void Main() { var o = new System.Text.StringBuilder(); $loops Console.Write(o); }
    }""",
    "for (int i = 0; i < $count; i++) o.Append($value).Append('\\n');",
)

MT, LCG48 = "MT19937", "java.util.Random or drand48"
_JAVA = {"word": "r.nextInt()", "float": "r.nextDouble()", "bytes": "bytes()"}
_JAVA |= {"tokens: nextLong in hex": 'String.format("%016x", r.nextLong())'}
_JAVA |= {"nextInt": "r.nextInt(N)", "scaled": "(int) (r.nextDouble() * N)"}
_CPP = {"word": "r()", "float": "uniform_real_distribution<>()(r)", "remainder": "r() % N"}
_CPP |= {"uniform_int": "uniform_int_distribution<>(0, N - 1)(r)"}
_PHP_ENGINE = "$r = new Random\\Randomizer(new Random\\Engine\\"


def _in_c(word: str, fraction: str) -> dict[str, str]:
    return {
        "word": f'printf("%ld", (long) {word})',
        "float": f'printf("%.17g", {fraction})',
        "bytes": f"BYTES({word})",
        "remainder": f'printf("%ld", (long) {word} % N)',
        "scaled": f'printf("%d", (int) ({fraction} * N))',
    }


RUNTIMES = [
    Runtime(
        "Python",
        MT,
        PYTHON,
        "import random, uuid; random.seed(7)",
        32,
        {
            "word": "random.getrandbits(32)",
            "float": "random.random()",
            "bytes": "random.randbytes(16).hex()",
            "tokens: UUID of getrandbits": "uuid.UUID(int=random.getrandbits(128), version=4)",
            "tokens: getrandbits(80) in hex": "'%020x' % random.getrandbits(80)",
            "choices": "random.choices(range(N))[0]",
            "randrange": "random.randrange(N)",
        },
    ),
    Runtime(
        "numpy RandomState",
        MT,
        PYTHON,
        "import numpy; r = numpy.random.RandomState(7)",
        32,
        {
            "word": "r.randint(2**32, dtype='u4')",
            "float": "r.rand()",
            "bytes": "r.bytes(16).hex()",
            "randint": "r.randint(N)",
        },
    ),
    Runtime(
        "numpy default_rng",
        None,
        PYTHON,
        "import numpy; r = numpy.random.default_rng(7)",
        64,
        {
            "word": "r.bit_generator.random_raw()",
            "float": "r.random()",
        },
    ),
    Runtime("Java Random", LCG48, JAVA, "Random r = new Random(7)", 32, _JAVA),
    Runtime(
        "Java SplittableRandom",
        None,
        JAVA,
        "SplittableRandom r = new SplittableRandom(7)",
        32,
        _JAVA,
    ),
    Runtime(
        "Node.js",
        "V8's Math.random",
        NODE,
        "const below = n => Math.floor(Math.random() * n)",
        32,
        {
            "word": "below(2**32)",
            "float": "Math.random()",
            "bytes": "Buffer.from(Array.from({length: 16}, () => below(256))).toString('hex')",
            "tokens: UUID from a template": "'xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx'"
            ".replace(/[xy]/g, c => (c == 'x' ? below(16) : below(16) & 3 | 8).toString(16))",
            "tokens: toString(36)": "Math.random().toString(36).padEnd(10, '0').slice(2, 10)",
            "scaled": "below(N)",
        },
    ),
    Runtime(
        "Perl",
        LCG48,
        PERL,
        "srand 7",
        32,
        {
            "word": "int rand 2**32",
            "float": "rand",
            "bytes": "join '', map { sprintf '%02x', rand 256 } 1..16",
            "scaled": "int rand N",
        },
    ),
    Runtime(
        "bash",
        "bash's $RANDOM",
        BASH,
        "RANDOM=7",
        15,
        {
            "word": "echo $RANDOM",
            "bytes": "printf %02x" + " $((RANDOM % 256))" * 16 + "; echo",
            "remainder": "echo $((RANDOM % N))",
        },
    ),
    Runtime(
        "C rand", "glibc's rand", C, "srand(7)", 31, _in_c("rand()", "rand() / (RAND_MAX + 1.0)")
    ),
    Runtime("C drand48", LCG48, C, "srand48(7)", 31, _in_c("lrand48()", "drand48()")),
    Runtime("C++ mt19937", MT, CPP, "mt19937 r(7)", 32, _CPP),
    Runtime("C++ mt19937_64", "MT19937-64", CPP, "mt19937_64 r(7)", 64, _CPP),
    Runtime("C++ default_random_engine", "minstd", CPP, "default_random_engine r(7)", 31, _CPP),
    Runtime("C++ minstd_rand", "minstd", CPP, "minstd_rand r(7)", 31, _CPP),
    Runtime(
        "PHP mt_rand",
        MT,
        PHP,
        f"mt_srand(7); {_PHP_ENGINE}Mt19937(7))",
        31,
        {
            "word": "mt_rand()",
            "float": "mt_rand() / mt_getrandmax()",
            "bytes": "bin2hex($r->getBytes(16))",
            "tokens: md5(mt_rand())": "md5(mt_rand())",
            "tokens: mt_rand(0, 0xffff) in hex": "sprintf('%04x%04x', mt_rand(0, 0xffff), "
            "mt_rand(0, 0xffff))",
            "mt_rand": "mt_rand(0, N - 1)",
            "rand": "rand(0, N - 1)",
        },
    ),
    Runtime(
        "PHP Xoshiro256StarStar",
        "xoshiro256",
        PHP,
        f"{_PHP_ENGINE}Xoshiro256StarStar(7))",
        64,
        {
            "word": "unpack('q', $r->getBytes(8))[1]",
            "bytes": "bin2hex($r->getBytes(16))",
            "getInt": "$r->getInt(0, N - 1)",
        },
    ),
    Runtime(
        "Ruby",
        MT,
        RUBY,
        "srand 7",
        32,
        {
            "word": "rand(2**32)",
            "float": "rand",
            "bytes": "Random.bytes(16).unpack1('H*')",
            "rand": "rand(N)",
        },
    ),
    Runtime(
        "R",
        MT,
        R,
        "set.seed(7)",
        32,
        {
            "word": "floor(runif(1) * 2^32)",
            "float": "runif(1)",
            "scaled": "floor(runif(1) * N)",
            "sample": "sample.int(N, 1) - 1",
        },
    ),
    Runtime(
        "Lua",
        "xoshiro256",
        LUA,
        "math.randomseed(7)",
        64,
        {"word": "math.random(0)", "float": "string.format('%.17g', math.random())"},
    ),
    Runtime(
        "Go",
        "Go's math/rand",
        GO,
        "r = rand.New(rand.NewSource(7))",
        63,
        {
            "word": "r.Int63()",
            "float": "r.Float64()",
            "bytes": "bytes()",
            "Intn": "r.Intn(N)",
        },
    ),
    Runtime(
        "C# on Mono",
        ".NET's Random",
        CSHARP,
        "Random r = new Random(7)",
        31,
        {
            "word": "r.Next()",
            "float": "r.NextDouble()",
            "bytes": "Bytes()",
            "Next": "r.Next(N)",
        },
    ),
]
