<?xml version="1.0" encoding="UTF-8"?>
<settings>
  <!-- Plugins and other people's libraries come from what the outer build has fetched, so this one needs no network. -->
  <mirrors>
    <mirror>
      <id>outer</id>
      <mirrorOf>*</mirrorOf>
      <url>@localRepositoryUrl@</url>
    </mirror>
  </mirrors>
</settings>
