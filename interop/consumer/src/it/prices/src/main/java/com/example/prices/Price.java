package com.example.prices;

import dev.motet.effect.Effect;

record Price(String item) implements Effect<Integer> {}
