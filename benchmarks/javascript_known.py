"""Checks each row of JavaScript's known.py against the real library, in Node.

    python -m benchmarks.javascript_known

This installs the libraries, and runs their code.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.javascript_corpus import installed
from tests.javascript.known_calls import CALLS, contradictions, loud_packages

LIBRARIES = """
    @emotion/react@11 @emotion/styled@11 @mikro-orm/core@6 @nestjs/common@10 @nestjs/core@10
    @nestjs/graphql@12 @reduxjs/toolkit@2 class-transformer@0.5 class-validator@0.14
    class-variance-authority@0.7 express@4 graphql@16 lodash@4 lodash-es@4 mobx@6 mobx-react@9
    mobx-react-lite@4 pinia@2 react@18 react-dom@18 react-redux@9 reflect-metadata@0.2 reselect@5
    sequelize@6 sequelize-typescript@2 styled-components@6 type-graphql@2.0.0-rc.2 typeorm@0.3 vue@3
    vue-router@4 zod@3 clsx@2 tailwind-merge@2 zustand@5
"""

if __name__ == "__main__":
    modules = installed("known", tuple(LIBRARIES.split()))
    with tempfile.TemporaryDirectory(dir=modules.parent) as folder:
        wrong = contradictions(CALLS, Path(folder), prelude="import 'reflect-metadata';")
        wrong += loud_packages(folder)
    print(*wrong, f"{len(CALLS)} rows; {len(wrong)} faults", sep="\n")
    sys.exit(bool(wrong))
